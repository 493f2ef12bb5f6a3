# shellcheck shell=bash
# Sourced by every script: strict mode, the project's root, and a quiet make.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
export PG_CONFIG=${PG_CONFIG:-pg_config}
export JOBS=${JOBS:-$(getconf _NPROCESSORS_ONLN)}

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# Make targets of the project, whatever make called this script.
build() {
	MAKEFLAGS='' make -s --no-print-directory -C "$root" -j "$JOBS" \
		${BUILD_CC:+"CC=$BUILD_CC"} "$@" >&2
}

# Print the folder of real edge files, or nothing if there is none.
data_folder() {
	local folder=${SUCCPOSET_DATA:-$root/../shared/data}

	if [[ -d $folder ]]; then
		(cd "$folder" && pwd)
	fi
}
