# The code of docs/frameworks.md, run in the real frameworks by a role that is no
# superuser.  A block's first line names its file, and test/frameworks/ has the
# rest of each application.  A framework that is not installed is skipped.

use strict;
use warnings;

use Cwd qw(getcwd);
use File::Basename qw(dirname);
use File::Path qw(make_path);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

# Debian's packages are for this interpreter alone.
my $python = '/usr/bin/python3';
my $tree = getcwd();
my $page = slurp_file('docs/frameworks.md');
my $node = PostgreSQL::Test::Cluster->new('main');

$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->append_conf('postgresql.conf', 'log_statement = none');
$node->start;
$node->safe_psql('postgres', 'CREATE ROLE app LOGIN CREATEDB');
@ENV{qw(PGPORT PGUSER PGDATABASE)} = ($node->port, 'app', 'shop');

sub sql { return $node->safe_psql($_[1] // 'shop', $_[0]) }

sub works
{
	my $printed;

	return eval { IPC::Run::run([@_], '<', \undef, '>&', \$printed) } ? 1 : 0;
}

# One test: the command succeeds.  Returns what it printed.
sub output_of
{
	my ($printed, $errors) = ('', '');
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	ok(IPC::Run::run([@_], '<', \undef, '>', \$printed, '2>', \$errors, IPC::Run::timeout(180)), "@_")
	  or diag $printed, $errors;
	chomp $printed;
	return $printed;
}

# Runs a section's tests in its application, with the page's files added.
sub section
{
	my ($heading, $is_installed, $tests) = @_;
	my ($text) = $page =~ /^## $heading\n(.*?)(?=^## |\z)/ms or die "no section $heading";
	my $application = PostgreSQL::Test::Utils::tempdir;

  SKIP:
	{
		skip "$heading is not installed; see scripts/install-packages frameworks", 1 if !$is_installed;

		system_or_bail('cp', '-R', "$tree/test/frameworks/\L$heading/.", $application)
		  if -d "$tree/test/frameworks/\L$heading";
		chdir $application or die;
		while ($text =~ /^```\w+\n(\S+ (\S+)\n.*?)^```$/msg)
		{
			my ($code, $file) = ($1, $2);

			make_path(dirname($file));
			append_to_file($file, $code);
		}
		sql('CREATE DATABASE shop', 'postgres');
		$tests->();
		sql('DROP DATABASE IF EXISTS shop', 'postgres');
		chdir $tree or die;
	}
	return;
}

# Category n is under n / 10, and has ten products.
sub fill
{
	my ($categories, $products) = @_;

	sql(<<~"SQL");
		INSERT INTO $categories (id, parent_id) SELECT n, nullif(n / 10, 0) FROM generate_series(1, 2000) n;
		INSERT INTO $products (id, category_id, price)
			SELECT n, n / 10, n % 10 FROM generate_series(10, 20009) n;
		ANALYZE $products;
		SQL
	return;
}

# 50 and 500 to 509 have five cheap products each.
sub check_filter
{
	my ($name, @command) = @_;

	like(output_of(@command), qr/\A55\n.*Index Cond: \(category_id/s, "$name: the filter uses the index");
	return;
}

sub elements { return sql("SELECT count(*) FROM succposet_elements(succposet_of('category_tree'))", @_) }

sub check_gone
{
	is(sql("SELECT to_regclass('category_tree'), count(*) FROM pg_trigger WHERE tgname LIKE 'succposet%'"
			  . " AND tgrelid::regclass::text LIKE '%categor%'"),
		'|0', "$_[0]: the hierarchy is gone");
	return;
}

sub django
{
	my @manage = ($python, '-m', 'django');
	local $ENV{DJANGO_SETTINGS_MODULE} = 'settings';

	rename 'shop/migrations/0002_category_tree.py', 'later' or die;
	output_of(@manage, 'makemigrations', 'shop');
	rename 'later', 'shop/migrations/0002_category_tree.py' or die;

	output_of(@manage, 'migrate');
	fill('shop_category', 'shop_product');
	check_filter('Django', $python, 'ask.py');
	output_of(@manage, 'flush', '--noinput');
	is(elements(), 0, 'Django: a flush empties the hierarchy');
	output_of(@manage, 'migrate', 'shop', '0001');
	check_gone('Django');
	like(output_of('sh', '-c', "@manage test --noinput 2>&1"), qr/Ran 2 tests.*^OK$/ms, 'Django: its tests');
	return;
}

sub sqlalchemy
{
	my @alembic = ($python, '-m', 'alembic');

	output_of(@alembic, 'upgrade', 'head');
	fill('category', 'product');
	check_filter('SQLAlchemy', $python, 'ask.py', 'under');
	is(output_of($python, 'ask.py', 'move'), 'False True', 'SQLAlchemy: a cycle is told from a move');
	is(output_of($python, 'ask.py', 'autogenerate'), '[]', 'Alembic finds nothing to change');
	output_of(@alembic, 'downgrade', 'tables');
	check_gone('Alembic');
	output_of(@alembic, 'downgrade', 'base');

	for (1 .. 2)
	{
		output_of($python, 'ask.py', 'create_all');
		fill('category', 'product');
		is(elements(), 2000, 'create_all makes the hierarchy');
		output_of($python, 'ask.py', 'drop_all');
		check_gone('drop_all');
	}
	return;
}

sub rails
{
	output_of(qw(rake db:create db:migrate));
	fill('categories', 'products');
	check_filter('Rails', 'ruby', 'ask.rb');

	output_of(qw(rake db:test:prepare));
	like(output_of(qw(ruby -Itest test/models/product_test.rb)),
		qr/^2 runs, 3 assertions, 0 failures, 0 errors/m, 'Rails: its tests, on a database made from structure.sql');
	is(elements('shop_test'), 3, 'Rails: the hierarchy has the fixtures');
	output_of(qw(rake db:truncate_all), "RAILS_ENV=$_") for qw(development test);
	is(elements() + elements('shop_test'), 0, 'Rails: truncation empties it');

	output_of(qw(rake db:rollback));
	check_gone('Rails');
	output_of(qw(rake db:drop));
	return;
}

sub node
{
	my @push = qw(node node_modules/drizzle-kit/bin.cjs push);
	local $ENV{DATABASE_URL} = "postgresql:///shop?host=$ENV{PGHOST}&port=$ENV{PGPORT}";

	symlink "$tree/node_modules", 'node_modules' or die;
	output_of(@push);
	sql(slurp_file('up.sql'));
	fill('category', 'product');
	like(output_of(@push), qr/No changes detected/, 'drizzle-kit finds nothing to change');
	check_filter($_, 'node', 'ask.mjs', $_) for qw(pg drizzle knex);
	is(output_of(qw(node ask.mjs children)), 10, 'node-pg: a set function');
	is(output_of(qw(node ask.mjs cycle)), 'true true', 'Node: a cycle is known by its code');
	sql('TRUNCATE category, product');
	is(elements(), 0, 'Node: truncation empties the hierarchy');
	sql(slurp_file('down.sql'));
	check_gone('Node');
	return;
}

# Eight clients take turns on two server connections.  Each transaction moves a
# leaf, and divides by zero unless the hierarchy agrees with the rows.
sub pgbouncer
{
	my ($host, $port) = ($node->host, PostgreSQL::Test::Cluster::get_free_port());

	sql(<<~'SQL');
		CREATE EXTENSION succposet;
		CREATE TABLE category (id int PRIMARY KEY, parent_id int);
		CREATE TABLE product (id int, category_id int, price int);
		SELECT succposet_create_live('category_tree', 'category', 'parent_id', 'id');
		SQL
	fill('category', 'product');
	append_to_file('users', qq{"app" ""\n});
	append_to_file('pool.ini', <<~"INI");
		[databases]
		shop = host=$host port=$ENV{PGPORT}
		[pgbouncer]
		listen_addr =
		listen_port = $port
		unix_socket_dir = $host
		auth_type = trust
		auth_file = users
		pool_mode = transaction
		default_pool_size = 2
		INI
	append_to_file('move.sql', <<~'SQL');
		\set leaf random(1000, 2000)
		\set top random(100, 200)
		BEGIN;
		UPDATE category SET parent_id = :top WHERE id = :leaf;
		SELECT 1 / (succposet_of('category_tree') @< ARRAY[:top / 10, :leaf])::int;
		COMMIT;
		SELECT 1 / (succposet_count_descendants(succposet_of('category_tree'), :top) = count(*))::int
		FROM category WHERE parent_id = :top;
		SQL

	my $pool = IPC::Run::start([ '/usr/sbin/pgbouncer', '--quiet', 'pool.ini' ]);

	for (1 .. 10 * $PostgreSQL::Test::Utils::timeout_default)
	{
		last if -S "$host/.s.PGSQL.$port";
		select undef, undef, undef, 0.1;
	}
	like(output_of(qw(pgbench -n -c 8 -t 50 -f move.sql -p), $port),
		qr{processed: 400/400}, 'PgBouncer: every answer is right in transaction mode');
	$pool->kill_kill;
	return;
}

section('Django', works($python, '-c', 'import django, psycopg2'), \&django);
section('SQLAlchemy', works($python, '-c', 'import alembic, psycopg2'), \&sqlalchemy);
section('Rails', works(qw(ruby -rrails -ractive_record -rpg -rrake -e 1)), \&rails);
section('Node', works(qw(node --version)) && -d 'node_modules/drizzle-kit' ? 1 : 0, \&node);
section('PgBouncer', -x '/usr/sbin/pgbouncer' ? 1 : 0, \&pgbouncer);

done_testing();
