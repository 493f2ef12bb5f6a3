# The chart: time per pair and size, for each contestant on each data set.
#
# The figures span many powers of ten, so they are dots on a logarithmic scale
# rather than bars, and each is written beside its dot.

package Bench::Chart;

use strict;
use warnings;

use Bench::Report;
use List::Util qw(max min);
use POSIX qw(ceil floor log10);

my %colours = (
	'succposet' => '#0b62c4',
	'closure table' => '#c26a00',
	'ltree' => '#1f8a5b',
	'recursive CTE' => '#6b7280');
my @panels = (
	{ field => 'per_pair', title => 'Time per pair', format => \&duration, left => 200 },
	{ field => 'bytes', title => 'Size', format => \&bytes, left => 580 });
my ($width, $panel_width, $top, $row_height, $gap) = (940, 290, 64, 18, 14);

sub text
{
	my ($x, $y, $content, $attributes) = @_;

	return sprintf qq{<text x="%.1f" y="%d" %s>%s</text>}, $x, $y, $attributes // '', $content;
}

sub line { return sprintf '<path d="M%.1f %d L%.1f %d" stroke="%s"/>', @_; }

sub panel
{
	my ($panel, $bottom, @rows) = @_;
	my @powers = map { log10($_->{ $panel->{field} }) } @rows;
	my $low = floor(min(@powers));
	my $high = max($low + 1, ceil(max(@powers)));
	my $place = sub { $panel->{left} + $panel_width * ($_[0] - $low) / ($high - $low) };
	my @marks = text($panel->{left}, 24,
		"$panel->{title} <tspan font-weight=\"normal\" fill=\"#57606a\">(logarithmic; less is better)</tspan>",
		'font-size="14" font-weight="bold"');

	for my $power ($low .. $high)
	{
		my $x = $place->($power);

		push @marks, line($x, $top - 14, $x, $bottom, '#e5e7eb');
		push @marks,
		  text($x, $top - 19, $panel->{format}->(10**$power) =~ s/\.0+ / /r,
			'text-anchor="middle" font-size="10" fill="#57606a"')
		  if $high - $low < 7 || ($power - $low) % 2 == 0;
	}
	for my $i (0 .. $#rows)
	{
		my ($x, $y, $colour) = ($place->($powers[$i]), $rows[$i]{y}, $colours{ $rows[$i]{name} });

		push @marks,
		  sprintf('<circle cx="%.1f" cy="%d" r="4.5" fill="%s"/>', $x, $y - 4, $colour),
		  text($x + 9, $y, $panel->{format}->($rows[$i]{ $panel->{field} }), qq{fill="$colour"});
	}
	return @marks;
}

# Rows are { set, name, per_pair, bytes }, those of one set side by side.
sub svg
{
	my @rows = map { {%$_} } @_;
	my ($y, $set, @marks) = ($top - $gap, '');

	for my $row (@rows)
	{
		if ($row->{set} ne $set)
		{
			$set = $row->{set};
			$y += $gap;
			push @marks, line(16, $y - 14, $width - 16, $y - 14, '#c9ced6'),
			  text(16, $y + 4, $set, 'font-weight="bold"');
		}
		$row->{y} = $y + 4;
		push @marks, text(96, $row->{y}, $row->{name}, qq{fill="$colours{$row->{name}}"});
		$y += $row_height;
	}
	push @marks, map { panel($_, $y, @rows) } @panels;

	my $height = $y + 12;
	return join "\n",
	  qq{<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 $width $height" width="$width"}
	  . ' font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328" role="img">',
	  '<title>Time per pair and size of succposet and its peers</title>',
	  qq{<rect width="$width" height="$height" fill="white"/>}, @marks, "</svg>\n";
}

1;
