# shellcheck shell=bash
# A private copy of the server, in a directory that is removed on exit.
#
# PostgreSQL finds its libraries and extensions relative to its binaries, so
# copied binaries beside links to everything else make an installation that
# the extension can be put into without touching the system's.
#
#   $sandbox/install   the relocated server
#   $sandbox/work      clusters, sockets and logs; only their user may enter

sandbox=

# Run a command as the user that owns the servers, since root cannot.
as_server_user() {
	if ((EUID == 0)); then
		setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups \
			env HOME="$sandbox/work" USER=nobody LOGNAME=nobody "$@"
	else
		"$@"
	fi
}

give_to_server_user() {
	if ((EUID == 0)); then
		chown -R "nobody:$(id -g nobody)" "$@"
	fi
}

# Stop every server under the sandbox, those of TAP tests too, and remove it.
sandbox_remove() {
	local file

	trap '' INT TERM HUP PIPE
	while IFS= read -r file; do
		(cd / && as_server_user pg_ctl stop -s -m immediate -D "${file%/*}") \
			>/dev/null 2>&1 || true
	done < <(find "$sandbox" -name postmaster.pid 2>/dev/null)
	rm -rf "$sandbox"
}

# Use the first temporary directory where the server's user can run programs
# and a socket's path is short enough.
sandbox_make_directory() {
	local parent

	for parent in "${TMPDIR:-/tmp}" /tmp /var/tmp; do
		[[ $parent =~ ^/[[:alnum:]/._-]{0,40}$ ]] || continue
		sandbox=$(mktemp -d "$parent/succposet.XXXXXX" 2>/dev/null) || continue
		chmod 711 "$sandbox"
		install -m 755 /dev/null "$sandbox/probe"
		if as_server_user test -x "$sandbox/probe"; then
			rm "$sandbox/probe"
			return
		fi
		rm -rf "$sandbox"
	done
	die "found no temporary directory to run a server from; set TMPDIR"
}

# Fill a directory's twin in the sandbox with links to its entries, leaving
# out any installed succposet and whatever is already there.
sandbox_link_directory() {
	local twin=$sandbox/install$1 entry entries=()

	mkdir -p "$twin"
	for entry in "$1"/*; do
		if [[ ${entry##*/} != succposet* && ! -e $twin/${entry##*/} ]]; then
			entries+=("$entry")
		fi
	done
	ln -s "${entries[@]}" "$twin"
}

# Stage the server without the extension, and put it first in PATH.
sandbox_create() {
	local bindir sharedir name

	# From here on "pg_config" would find the copy.
	PG_CONFIG=$(command -v "$PG_CONFIG") || die "pg_config was not found; set PG_CONFIG"
	bindir=$("$PG_CONFIG" --bindir)
	sharedir=$("$PG_CONFIG" --sharedir)
	[[ -x $bindir/postgres ]] || die "there is no PostgreSQL server in $bindir"

	sandbox_make_directory
	trap sandbox_remove EXIT
	trap 'exit 129' HUP
	trap 'exit 130' INT
	trap 'exit 141' PIPE
	trap 'exit 143' TERM

	mkdir -p "$sandbox/install$bindir"
	cp "$bindir"/{postgres,initdb,psql,pgbench,createdb,dropdb,vacuumdb,reindexdb,pg_*} \
		"$sandbox/install$bindir"
	sandbox_link_directory "$sharedir/extension"
	sandbox_link_directory "$sharedir"
	sandbox_link_directory "$("$PG_CONFIG" --pkglibdir)"
	# Otherwise the copy would load whichever succposet is installed, or none.
	[[ $("$sandbox/install$bindir/pg_config" --sharedir) -ef $sandbox/install$sharedir ]] ||
		die "the server in $bindir cannot be run from a copy; set PG_CONFIG to another," \
			"or use \"make install\" and \"make installcheck\""
	chmod -R a+rX "$sandbox/install"
	mkdir -m 700 "$sandbox/work"
	give_to_server_user "$sandbox/work"

	# Nothing in the caller's environment may lead to another server.
	for name in "${!PG@}"; do
		[[ $name == PG_* ]] || unset "$name"
	done
	export sandbox PATH=$sandbox/install$bindir:$PATH
	export PGHOST=$sandbox/work PGPORT=5432 PSQLRC=/dev/null
}

# Build the extension and install it into the sandbox.
sandbox_install() {
	build all
	build install DESTDIR="$sandbox/install"
}

# Start a cluster that listens on a private socket alone.  Arguments are lines
# for postgresql.conf.  $SERVER_WRAPPER is a command to run the server under.
cluster_start() {
	local data=$sandbox/work/data launcher=$sandbox/launch

	(cd / && as_server_user initdb -D "$data" -U postgres -A trust -E UTF8 \
		--no-locale --no-sync >/dev/null)
	printf '%s\n' "listen_addresses = ''" \
		"unix_socket_directories = '$sandbox/work'" "fsync = off" "$@" \
		>>"$data/postgresql.conf"

	printf '#!/bin/sh\nexec %s %s "$@"\n' "${SERVER_WRAPPER:-}" \
		"$(command -v postgres)" >"$launcher"
	chmod 755 "$launcher"
	if ! (cd / && as_server_user pg_ctl start -s -t 300 -D "$data" \
		-p "$launcher" -l "$sandbox/work/server.log"); then
		cat "$sandbox/work/server.log" >&2
		die "the server did not start"
	fi
	export PGUSER=postgres PGDATABASE=postgres
}

cluster_stop() {
	(cd / && as_server_user pg_ctl stop -s -t 300 -m fast -D "$sandbox/work/data")
	rm -rf "$sandbox/work/data"
}
