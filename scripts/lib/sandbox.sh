# shellcheck shell=bash
# A private copy of the server, in a directory that is removed on exit.
#
# PostgreSQL finds its libraries and extensions relative to its binaries, so
# copied binaries beside links to everything else make an installation that
# the extension can be put into without touching the system's.
#
#   $sandbox/install   the relocated server
#   $sandbox/release   another, with release 1.0 in it, if a test needs that
#   $sandbox/work      clusters, sockets and logs; only their user may enter
#
# A server that is itself thrown away ($SERVER_IS_PRIVATE) is used in place.

sandbox=
destination=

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

# link_directory ROOT DIRECTORY fills the directory's twin under ROOT with links
# to its entries, leaving out any installed succposet and whatever is there.
link_directory() {
	local twin=$1$2 entry entries=()

	mkdir -p "$twin"
	for entry in "$2"/*; do
		if [[ ${entry##*/} != succposet* && ! -e $twin/${entry##*/} ]]; then
			entries+=("$entry")
		fi
	done
	ln -s "${entries[@]}" "$twin"
}

# Copy the server, without the extension, to under a directory.
copy_server() {
	local bindir sharedir

	bindir=$("$PG_CONFIG" --bindir)
	sharedir=$("$PG_CONFIG" --sharedir)
	mkdir -p "$1$bindir"
	cp "$bindir"/{postgres,initdb,psql,pgbench,createdb,dropdb,vacuumdb,reindexdb,pg_*} "$1$bindir"
	link_directory "$1" "$sharedir/extension"
	link_directory "$1" "$sharedir"
	link_directory "$1" "$("$PG_CONFIG" --pkglibdir)"
	# Otherwise the copy would load whichever succposet is installed, or none.
	[[ $("$1$bindir/pg_config" --sharedir) -ef $1$sharedir ]] ||
		die "the server in $bindir cannot be run from a copy; set PG_CONFIG to another," \
			"or use \"make install\" and \"make installcheck\""
	chmod -R a+rX "$1"
}

# Stage the server without the extension, and put it first in PATH.
sandbox_create() {
	local bindir name

	# From here on "pg_config" would find the copy.
	PG_CONFIG=$(command -v "$PG_CONFIG") || die "pg_config was not found; set PG_CONFIG"
	bindir=$("$PG_CONFIG" --bindir)
	[[ -x $bindir/postgres ]] || die "there is no PostgreSQL server in $bindir"

	sandbox_make_directory
	trap sandbox_remove EXIT
	trap 'exit 129' HUP
	trap 'exit 130' INT
	trap 'exit 141' PIPE
	trap 'exit 143' TERM

	if [[ -z ${SERVER_IS_PRIVATE:-} ]]; then
		destination=$sandbox/install
		copy_server "$destination"
	fi
	mkdir -m 700 "$sandbox/work"
	give_to_server_user "$sandbox/work"

	# Nothing in the caller's environment may lead to another server.
	for name in "${!PG@}"; do
		[[ $name == PG_* ]] || unset "$name"
	done
	export sandbox PATH=$destination$bindir:$PATH
	export PGHOST=$sandbox/work PGPORT=5432 PSQLRC=/dev/null
}

# Build the extension and install it into the sandbox.
sandbox_install() {
	build all
	build install DESTDIR="$destination"
}

# Stage a second server with release 1.0, built from git's history, and set
# $SUCCPOSET_RELEASE to the directory that holds its bin/.  Does nothing where
# that history is missing.
sandbox_install_release() {
	local commit=764d341 tree

	git -C "${root:?}" cat-file -e "$commit^{commit}" 2>/dev/null || return 0
	tree=$root/build/release/$("$PG_CONFIG" --configure --version | cksum | cut -d ' ' -f 1)
	if [[ ! -f $tree/Makefile ]]; then
		mkdir -p "$tree"
		git -C "$root" archive "$commit" | tar -x -C "$tree"
	fi
	copy_server "$sandbox/release"
	build -C "$tree" all
	build -C "$tree" install DESTDIR="$sandbox/release"
	SUCCPOSET_RELEASE=$sandbox/release$(dirname "$("$PG_CONFIG" --bindir)")
	export SUCCPOSET_RELEASE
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
