# A graph, and the tables made from it, in a schema of its name.
#
# Each table is made when a part first asks for it, so that one figure can be
# rerun without the work that the others need.

package Bench::DataSet;

use strict;
use warnings;

use Bench::Families;
use Bench::Server;
use Exporter 'import';

our @EXPORT = qw(file_sets family_sets chosen_sets large_set);

my @families = (
	kr8192 => Bench::Families::kleitman_rothschild(8192),
	kr16384 => Bench::Families::kleitman_rothschild(16384),
	bipartite => Bench::Families::bipartite(8192),
	dim2 => Bench::Families::dimensional(8192, 2),
	dim3 => Bench::Families::dimensional(8192, 3),
	woven8 => Bench::Families::woven(8192, 8),
	woven32 => Bench::Families::woven(8192, 32),
	narrow8 => Bench::Families::narrow(100_000, 8),
	tree1m => Bench::Families::hierarchy(1_000_000));

my %titles = (
	debian => 'Debian packages',
	git => "Git's commits",
	go_bp => 'Gene Ontology',
	ncbi => 'NCBI taxonomy',
	tree1m => 'a random tree',
	wordnet => 'WordNet nouns');

my (%sets, @files, @generated, %chosen);

sub add
{
	my ($name, %source) = @_;

	return $sets{$name} //= bless { name => $name, %source };
}

# Find the edge files of a folder, and keep to the named sets if any are named.
sub choose
{
	my ($folder, @names) = @_;

	while (my ($name, $query) = splice @families, 0, 2)
	{
		push @generated, add($name, query => $query);
	}
	if ($folder)
	{
		opendir my $listing, $folder or die "cannot read $folder: $!\n";
		for my $file (sort { -s "$folder/$a" <=> -s "$folder/$b" } readdir $listing)
		{
			# NAME_closure is an answer key, not a graph of its own.
			my ($name) = $file =~ /^(.+)(?<!_closure)\.tsv(?:\.gz)?$/ or next;

			$name = lc $name =~ s/\W/_/agr;
			die "$file: there is another data set called $name\n" if $sets{$name};
			push @files, add($name, file => "$folder/$file");
		}
	}
	for my $name (@names)
	{
		die "unknown data set \"$name\"; there are: @{[ sort keys %sets ]}\n"
		  unless $sets{$name};
	}
	%chosen = map { $_ => 1 } @names ? @names : keys %sets;
	return;
}

sub chosen_sets { return map { $sets{$_} } grep { $chosen{$_} } @_; }
sub file_sets { return grep { $chosen{ $_->{name} } } @files; }
sub family_sets { return grep { $chosen{ $_->{name} } } @generated; }

# The hierarchy for the parts that need only one, with integer keys.
sub large_set
{
	return (chosen_sets(qw(ncbi tree1m wordnet)), $sets{tree1m})[0];
}

sub name { return $_[0]{name}; }
sub title { return $titles{ $_[0]{name} } // $_[0]{name}; }
sub is_real { return defined $_[0]{file}; }
sub table { return qq{"set_$_[0]{name}".$_[1]}; }

# Return what $code returns, calling it only the first time.
sub once
{
	my ($self, $what, $code) = @_;

	$self->{made}{$what} = $code->() unless exists $self->{made}{$what};
	return $self->{made}{$what};
}

# The file's rows, as text for COPY.
sub file_text
{
	my ($self) = @_;

	open my $file, '-|:encoding(UTF-8)', 'gzip', '-dcf', $self->{file}
	  or die "cannot run gzip: $!\n";
	my $text = do { local $/; <$file> };
	close $file or die "cannot read $self->{file}\n";
	return $text;
}

# The table of (parent, child).  A file of whole numbers gets bigint keys.
sub edges
{
	my ($self) = @_;
	my $edges = $self->table('edges');

	return $self->once(
		edges => sub {
			my $text = $self->{file} ? $self->file_text : '';

			$self->{type} =
			  $text =~ /[^-\d\t\r\n]|(?<!\d)0\d|\d-|\d{19}/a ? 'text' : 'bigint';
			sql(qq{CREATE SCHEMA "set_$self->{name}"}, 'BEGIN',
				"CREATE TABLE $edges (parent $self->{type}, child $self->{type})");
			$self->{file} ? copy_in($edges, $text) : sql("INSERT INTO $edges $self->{query}");
			sql('COMMIT', "VACUUM ANALYZE $edges");
			$edges;
		});
}

sub key_type
{
	my ($self) = @_;

	$self->edges;
	return $self->{type};
}

# The table of every key, numbered from 1 in key order.
sub elements
{
	my ($self) = @_;
	my ($edges, $elements) = ($self->edges, $self->table('elements'));

	return $self->once(
		elements => sub {
			sql("CREATE TABLE $elements AS
				 SELECT row_number() OVER (ORDER BY key)::int AS number, key
				 FROM (SELECT parent FROM $edges UNION SELECT child FROM $edges) AS k(key)",
				"VACUUM ANALYZE $elements");
			$elements;
		});
}

# The one-row table whose column p is the value.
sub stored
{
	my ($self) = @_;
	my ($edges, $stored) = ($self->edges, $self->table('stored'));

	return $self->once(
		stored => sub {
			$self->{build_time} = timed(
				"CREATE TABLE $stored AS SELECT succposet_agg(parent, child) AS p FROM $edges");
			sql("VACUUM ANALYZE $stored");
			$stored;
		});
}

# What succposet_info says of the value built with $options, and how long the
# build took; or only { failure } if it was refused or took over $seconds.
sub info
{
	my ($self, $options, $seconds) = @_;
	my @fields = qw(elements encoding bytes key_bytes order_bytes);
	my $source = $options
	  ? "(SELECT succposet_agg(parent, child, '$options') AS p FROM ${\$self->edges}) AS built"
	  : $self->stored;
	my $query = 'SELECT ' . join(', ', @fields) . " FROM $source, succposet_info(p)";

	return $self->once(
		'info ' . ($options // '') => sub {
			my %info;

			$info{failure} = attempt($seconds // 300,
				sub { $info{seconds} = timed(sub { @info{@fields} = row($query) }) });
			$info{seconds} = $self->{build_time} unless $options;
			\%info;
		});
}

# A set outside the list, for a part's own use.
sub generate { return add($_[0], query => $_[1]); }

1;
