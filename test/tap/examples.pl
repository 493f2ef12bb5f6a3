# Every SQL example in the README and docs/ runs as written, and their links to
# each other lead somewhere.
#
# A page's ```sql blocks run from top to bottom, in one psql session on a fresh
# database.  A block must raise exactly the errors that its "-- ERROR: ..."
# lines begin to spell.  A ```text block right after it is what psql --quiet
# prints for it.

use strict;
use warnings;

use File::Basename qw(dirname);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $separator = '--- end of example ---';

# Return a page's examples, as { line, sql, output }.
sub read_examples
{
	my ($page) = @_;
	my $text = slurp_file($page);
	my (@examples, $end_of_sql);

	while ($text =~ /^( *)```(\w*)[^\n]*\n(.*?)^\1```$/msg)
	{
		my ($indent, $language, $body) = ($1, $2, $3);
		my ($start, $end) = ($-[0], $+[0]);

		$body =~ s/^$indent//mg;
		if ($language eq 'sql')
		{
			my $line = 1 + (substr($text, 0, $start) =~ tr/\n//);

			push @examples, { line => $line, sql => $body };
			$end_of_sql = $end;
		}
		elsif ($language eq 'text'
			&& defined $end_of_sql
			&& substr($text, $end_of_sql, $start - $end_of_sql) !~ /\S/)
		{
			$examples[-1]{output} = $body;
		}
	}
	return @examples;
}

# Return what psql prints for each example, messages included.
sub run_examples
{
	my ($node, @examples) = @_;
	my $script = join '', map { "$_->{sql}\\echo '$separator'\n" } @examples;
	my $printed;

	$node->safe_psql('postgres', 'CREATE DATABASE page');
	$node->safe_psql('page', 'CREATE EXTENSION succposet')
	  unless $script =~ /CREATE EXTENSION (IF NOT EXISTS )?succposet/i;

	IPC::Run::run([ 'psql', '-Xq', '-d', $node->connstr('page'), '-f', '-' ],
		'<', \$script, '>&', \$printed,
		IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));

	$printed =~ s/^psql:<stdin>:\d+: //mg;
	return split /^\Q$separator\E\n/m, $printed, -1;
}

sub without_trailing_space
{
	my ($text) = @_;

	return $text =~ s/[ \t]+$//mgr =~ s/\n+\z//r;
}

sub check_example
{
	my ($name, $example, $printed) = @_;

	return fail("$name: psql ended before the example did")
	  unless defined $printed;

	my @wanted = $example->{sql} =~ /-- ERROR: +(.*\S)/g;
	my @raised = $printed =~ /^(?:ERROR|FATAL|error|invalid command):? +(.*)/mg;

	$raised[$_] = substr($raised[$_], 0, length $wanted[$_])
	  for grep { defined $wanted[$_] } 0 .. $#raised;
	is_deeply(\@raised, \@wanted, @wanted ? "$name fails as shown" : "$name runs")
	  or diag $printed;

	is( without_trailing_space($printed),
		without_trailing_space($example->{output}),
		"$name prints what is shown") if defined $example->{output};
	return;
}

sub has_heading
{
	my ($page, $anchor) = @_;

	return grep { $anchor eq lc s/[^\w -]//gr =~ tr/ /-/r } slurp_file($page) =~ /^#+ (.*)/mg;
}

for my $page ('README.md', glob 'docs/*.md')
{
	my @broken = grep {
		my ($file, $anchor) = split /#/;

		$file = $file ? dirname($page) . "/$file" : $page;
		!-f $file || $anchor && !has_heading($file, $anchor);
	} slurp_file($page) =~ /\]\(([\w\/]+\.md(?:#[^)]*)?|#[^)]*)\)/g;

	is("@broken", '', "$page has no broken link");
}

my @pages = grep { -f && read_examples($_) } 'README.md', glob 'docs/*.md';
plan skip_all => 'no page has an example' unless @pages;

# Each page gets a cluster of its own, since roles outlive a database.
my $template = PostgreSQL::Test::Cluster->new('template');
$template->init(
	allows_streaming => 'logical',
	extra => [ '--encoding=UTF8', '--no-locale' ]);
$template->backup_fs_cold('empty');

for my $page (@pages)
{
	my @examples = read_examples($page);
	my $node = PostgreSQL::Test::Cluster->new($page =~ s/\W/_/gr);

	$node->init_from_backup($template, 'empty');
	$node->append_conf('postgresql.conf', 'shared_buffers = 32MB');
	$node->start;

	my @printed = run_examples($node, @examples);

	# What follows the last separator belongs to no example that finished.
	my $rest = pop @printed;
	diag $rest if $rest;
	check_example("$page:$examples[$_]{line}", $examples[$_], $printed[$_])
	  for 0 .. $#examples;
	$node->stop('immediate');
	$node->clean_node;
}

done_testing();
