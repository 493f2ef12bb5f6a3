# shellcheck shell=bash
# The "packages" suite of scripts/run-tests: from each way of getting
# succposet, installed into an empty sandbox, the README's first example runs.

: "${root:?}"

install_from_source() {
	MAKEFLAGS='' make -C "$1" -j "$JOBS"
	MAKEFLAGS='' make -C "$1" install DESTDIR="${sandbox:?}/install"
	rm -rf "$1"
}

install_from_archive() {
	local archive

	archive=$(scripts/package dist)
	unzip -q "$archive" -d "$sandbox/source"
	install_from_source "$sandbox"/source/*
}

install_from_deb() {
	local package

	package=$(scripts/package deb)
	dpkg-deb --extract "$package" "$sandbox/install"
}

install_from_clone() {
	git clone -q "file://$root" "$sandbox/source"
	install_from_source "$sandbox/source"
}

run_first_example() {
	local example

	example=$(awk '/^```/ && inside { exit } inside; /^```sql/ { inside = 1 }' README.md)
	[[ $example == *'CREATE EXTENSION succposet'* ]] ||
		die "the README's first example does not create the extension"
	psql -X -a -v ON_ERROR_STOP=1 <<<"$example"
}

suite_packages() {
	local origin status

	mkdir -p build/packages
	for origin in ${T:-archive deb clone}; do
		set +e
		(
			set -e
			sandbox_create
			"install_from_$origin"
			cluster_start
			run_first_example
		) >"build/packages/$origin.log" 2>&1
		status=$?
		set -e
		record "$origin" $((status == 0)) 0 0 "$status" "build/packages/$origin.log"
	done
}
