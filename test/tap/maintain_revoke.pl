# Version 1.1 replaces succposet_maintain.  Who may call it stays the same, through the update and a dump.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
my $dump = PostgreSQL::Test::Utils::tempdir . '/dump';
my $callers = q{
	SELECT rolname FROM pg_roles, pg_proc p
	WHERE rolname IN ('chosen', 'other') AND proname = 'succposet_maintain'
		AND has_function_privilege(rolname, p.oid, 'EXECUTE')};

$node->init;
$node->start;
$node->safe_psql('postgres', <<~'SQL');
	CREATE ROLE chosen;
	CREATE ROLE other;
	CREATE SCHEMA "the ext";
	CREATE EXTENSION succposet VERSION '1.0' SCHEMA "the ext";
	REVOKE EXECUTE ON FUNCTION "the ext".succposet_maintain FROM PUBLIC;
	GRANT EXECUTE ON FUNCTION "the ext".succposet_maintain TO chosen;
	ALTER EXTENSION succposet UPDATE;
	REVOKE EXECUTE ON FUNCTION "the ext".succposet_maintain_unfiltered FROM chosen;
	CREATE DATABASE restored;
	SQL
is($node->safe_psql('postgres', $callers), 'chosen', 'after the update');
like(($node->psql('postgres', 'DROP ROLE chosen'))[2], qr/privileges for function/, 'the grant holds on to its role');

$node->command_ok([ 'pg_dump', "--file=$dump", 'postgres' ], 'pg_dump');
$node->safe_psql('restored', slurp_file($dump));
is($node->safe_psql('restored', $callers), 'chosen', 'after a restore');

done_testing();
