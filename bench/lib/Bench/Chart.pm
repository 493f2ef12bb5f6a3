# The chart: four panels, each with a few cases and a dot for each contestant.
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

# Two to a line.
my @panels = (
	{ name => 'pair', title => 'Is a above b?', format => \&duration },
	{ name => 'size', title => 'Size', format => \&bytes },
	{ name => 'join', title => 'Joins', format => \&duration },
	{ name => 'write', title => 'Writes', format => \&duration });
my ($panel_width, $axis_left, $axis_width, $row_height) = (470, 116, 290, 15);

sub text
{
	my ($x, $y, $content, $attributes) = @_;

	return sprintf qq{<text x="%.1f" y="%d" %s>%s</text>}, $x, $y, $attributes // '', $content;
}

sub escaped { return $_[0] =~ s/([<>&])/'&#' . ord($1) . ';'/ger; }

# Returns the panel's lower edge, and its marks.
sub panel
{
	my ($panel, $left, $top, @dots) = @_;
	my @powers = map { log10($_->[3]) } @dots;
	my $low = floor(min(@powers));
	my $high = max($low + 1, ceil(max(@powers)));
	my $place = sub { $left + $axis_left + $axis_width * ($_[0] - $low) / ($high - $low) };
	my ($y, $case, @grid, @marks) = ($top + 42, '');

	for my $i (0 .. $#dots)
	{
		my (undef, $its_case, $contestant, $figure) = @{ $dots[$i] };
		my $fill = sprintf 'fill="%s"', $colours{$contestant} // die "no colour for $contestant\n";
		my $x = $place->($powers[$i]);

		push @marks, text($left + 16, $y += $row_height + 5, escaped(ucfirst($case = $its_case)), 'font-weight="bold"')
		  if $its_case ne $case;
		$y += $row_height;
		push @marks, text($left + 24, $y, $contestant, $fill),
		  sprintf('<circle cx="%.1f" cy="%d" r="4.5" %s/>', $x, $y - 4, $fill),
		  text($x + 9, $y, $panel->{format}->($figure), $fill);
	}
	for my $power ($low .. $high)
	{
		my $x = $place->($power);

		push @grid, sprintf '<path d="M%.1f %d V%d" stroke="#e5e7eb"/>', $x, $top + 48, $y + 6;
		push @grid,
		  text($x, $top + 43, $panel->{format}->(10**$power) =~ s/\.0+ / /r,
			'text-anchor="middle" font-size="10" fill="#57606a"')
		  if $high - $low < 7 || ($power - $low) % 2 == 0;
	}
	return $y + 16, @grid, @marks,
	  text($left + 16, $top + 24,
		qq{$panel->{title} <tspan font-weight="normal" fill="#57606a">(logarithmic; less is better)</tspan>},
		'font-size="14" font-weight="bold"');
}

# Dots are [PANEL, CASE, CONTESTANT, FIGURE], those of one case side by side.
# Returns nothing if a panel would be empty.
sub svg
{
	my @dots = @_;
	my ($width, $top, $height, @marks) = (2 * $panel_width, 0, 0);

	for my $i (0 .. $#panels)
	{
		my @own = grep { $_->[0] eq $panels[$i]{name} } @dots or return;

		$top = $height if $i % 2 == 0;
		my ($bottom, @its_marks) = panel($panels[$i], $i % 2 * $panel_width, $top, @own);

		$height = max($height, $bottom);
		push @marks, @its_marks;
	}
	return join "\n",
	  qq{<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 $width $height" width="$width"}
	  . ' font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328" role="img">',
	  '<title>Tests, sizes, joins and writes of succposet and its peers</title>',
	  qq{<rect width="$width" height="$height" fill="white"/>}, @marks, "</svg>\n";
}

1;
