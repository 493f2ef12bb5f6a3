# Graphviz draws what succposet_dot() writes, and shows every key as plain text.

use strict;
use warnings;
use utf8;

use Encode qw(decode encode);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('dot');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->start;
$node->safe_psql('postgres', 'CREATE EXTENSION succposet');
$ENV{PGCLIENTENCODING} = 'UTF8';

sub from_xml
{
	my ($text) = @_;
	my %named = (amp => '&', lt => '<', gt => '>', quot => '"');

	return $text =~ s/&(?:#(\d+)|(\w+));/defined $1 ? chr($1) : $named{$2}/ger;
}

# Draw a value, and return the labels and the edges that the picture has.
sub draw
{
	my ($value) = @_;
	my $source = $node->safe_psql('postgres', "SELECT succposet_dot($value)");
	my ($svg, $complaints, %label, @edges);

	IPC::Run::run([qw(dot -Tsvg)], \$source, \$svg, \$complaints) or die "dot: $complaints";
	$svg = decode('UTF-8', $svg, Encode::FB_CROAK);
	while ($svg =~ m{class="node">\s*<title>(\w+)</title>(.*?)</g>}sg)
	{
		my ($name, $shape) = ($1, $2);

		$label{$name} = join "\n", map { from_xml($_) } $shape =~ m{<text[^>]*>(.*?)</text>}sg;
	}
	push @edges, "$label{$1} > $label{$2}" while $svg =~ m{<title>(\w+)&#45;&gt;(\w+)</title>}g;
	return ([ sort values %label ], [ sort @edges ]);
}

sub literal
{
	return "convert_from('\\x" . unpack('H*', encode('UTF-8', $_[0])) . "', 'UTF8')";
}

my @keys = (
	'plain', 'say "hi"', '"', 'a -> b', '"]; x -> y; z [label="', "two\nlines",
	'\\', 'ends in \\', '\\"', '\\N \\G \\n \\l', "\\\nb", '<b>bold</b>', '<<i>x</i>>',
	'&amp; &lt; &#65; &', '{a|b}', '%1', 'node', 'n1', '// c', '/* c', '#', "'", 'café 階層', '');
my @steps = map { [ @keys[ $_ - 1, $_ ] ] } 1 .. $#keys;
my $rows = join ', ', map { '(' . literal($_->[0]) . ', ' . literal($_->[1]) . ')' } @steps;
my ($labels, $edges) = draw("(SELECT succposet_agg(a, b) FROM (VALUES $rows) AS v (a, b))");

is_deeply($labels, [ sort @keys ], 'every key is drawn as it is');
is_deeply($edges, [ sort map { "$_->[0] > $_->[1]" } @steps ], 'no key adds or breaks an edge');

my $long = 'x' . '階' x 7000;
($labels) = draw('succposet_agg(' . literal($long) . ', NULL)');
ok($labels->[0] eq $long, 'a key may be longer than the strings that Graphviz reads');

($labels) = draw(q{succposet_agg(E'a\001b', E'c\rd')});
is_deeply($labels, [ 'a\x01b', 'c\x0dd' ], 'control characters are spelled out');

($labels) = draw(q{succposet_agg('\x00ff'::bytea, '\x22')});
is_deeply($labels, [ '\x00ff', '\x22' ], 'bytea keys are in hexadecimal');

is_deeply(
	[ draw(q{'{1->2->3->2, 3->4, 1->4, 5}'}) ],
	[ [ 1 .. 5 ], [ '1 > 2', '2 > 3', '2 > 4', '3 > 2' ] ],
	'implied edges are left out; cycles and lone elements are not');
is_deeply([ draw(q{'{}'}) ], [ [], [] ], 'the empty value is an empty picture');

done_testing();
