# Common ancestors and ancestry agree with git's, on a history that is full of
# criss-cross merges.

use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $repository = PostgreSQL::Test::Utils::tempdir;

# Return what git prints, and whether it succeeded.
sub git
{
	my ($input, @arguments) = @_;
	my $output;

	local @ENV{qw(GIT_CONFIG_GLOBAL GIT_CONFIG_SYSTEM)} = ('/dev/null') x 2;
	my $succeeded = IPC::Run::run([ 'git', '-C', $repository, @arguments ], \$input, \$output);
	die "git @arguments failed\n" if $? >> 8 > 1;
	return wantarray ? ($output, $succeeded) : $output;
}

# Branches advance in rounds, and merge each other's tips of the round before.
srand(1);
my ($branches, $rounds) = (6, 12);
my $stream = '';
for my $round (0 .. $rounds - 1)
{
	for my $branch (1 .. $branches)
	{
		my $mark = $round * $branches + $branch;

		$stream .= "commit refs/heads/b$branch\nmark :$mark\n"
		  . "committer test <test\@example.invalid> ${\(1e9 + $mark)} +0000\ndata 0\n";
		$stream .= 'merge :' . (($round - 1) * $branches + $_) . "\n"
		  for grep { $round > 0 && $_ != $branch && rand() < 0.2 } 1 .. $branches;
	}
}
git('', qw(init --quiet --bare --initial-branch=b1));
git($stream, qw(fast-import --quiet));

my (@commits, $edges);
for (split /\n/, scalar git('', qw(rev-list --all --parents)))
{
	my ($commit, @parents) = split;

	push @commits, $commit;
	$edges .= "$_\t$commit\n" for @parents ? @parents : '\N';
}

my ($pairs, @expected);
for my $number (1 .. 150)
{
	my $first = int(rand(@commits));
	my @pair = @commits[ $first, ($first + int(rand(25)) - 12) % @commits ];
	my ($bases) = git('', qw(merge-base --all), @pair);
	my (undef, $is_ancestor) = git('', qw(merge-base --is-ancestor), @pair);

	$pairs .= join("\t", $number, @pair) . "\n";
	push @expected, join(',', sort(split(' ', $bases))) . ($is_ancestor ? '|t' : '|f');
}
cmp_ok(scalar(grep { /,/ } @expected), '>', 10, 'many pairs have several merge bases');
cmp_ok(scalar(grep { /\|t/ } @expected), '>', 10, 'many pairs are related');

my $node = PostgreSQL::Test::Cluster->new('git');
$node->init;
$node->start;
$node->safe_psql('postgres', <<"END");
CREATE EXTENSION succposet;
CREATE TABLE edges (parent text, child text);
COPY edges FROM stdin;
$edges\\.
CREATE TABLE pairs (number integer, a text, b text);
COPY pairs FROM stdin;
$pairs\\.
END

for my $options ('index=reduction', map { "encoding=$_" } qw(intervals biclique chains matrix))
{
	my $answers = $node->safe_psql('postgres', <<"END");
SELECT array_to_string(ARRAY(SELECT succposet_lowest_common_ancestors(p, a, b)), ','),
       p @< ARRAY[a, b]
FROM (SELECT succposet_agg(parent, child, '$options') AS p FROM edges) AS history, pairs
ORDER BY number
END
	is_deeply([ split /\n/, $answers ], \@expected, "$options agrees with git");
}

done_testing();
