# shellcheck shell=bash
# The test suites of scripts/run-tests.  Each adds lines of "passed failed
# skipped" to the file $tally.

: "${root:?}"

# record NAME PASSED FAILED SKIPPED STATUS [LOG]
# A program that dies without reporting a failure counts as one.
record() {
	local name=$1 passed=$2 failed=$3 skipped=$4 status=$5 log=${6:-} verdict=ok

	if ((failed == 0 && (status != 0 || passed + skipped == 0))); then
		failed=1
	fi
	echo "$passed $failed $skipped" >>"${tally:?}"
	if ((failed > 0)); then
		verdict="FAILED${log:+, see $log}"
		[[ -z $log ]] || grep -av '^ok ' "$log" | tail -n 60
	elif ((skipped > 0)); then
		verdict="ok, $skipped skipped"
	fi
	printf '%-32s %4d s  %s\n' "$name" "$SECONDS" "$verdict"
}

count() {
	grep -acE "$1" "$2" || true
}

# count_outcome OUTCOME LOG reads cmocka's line for each test.  It leaves out the
# summary, whose wording differs between versions.
count_outcome() {
	awk -v outcome="$1" '/^\[=+\]/ { is_summary = / run\./ }
		!is_summary && $1 == "[" && $2 == outcome { n++ } END { print n + 0 }' "$2"
}

# select_tests PREFIX SUFFIX sets $tests to the names in $T, or to every name
# for which the file PREFIX<name>SUFFIX exists.
select_tests() {
	local prefix=$1 suffix=$2 name

	tests=()
	for name in ${T:-"$prefix"*"$suffix"}; do
		name=${name##*/}
		name=${name#"${prefix##*/}"}
		name=${name%"$suffix"}
		if [[ -f $prefix$name$suffix ]]; then
			[[ $name == *--* ]] || tests+=("$name")
		elif [[ -n ${T:-} ]]; then
			die "there is no test $prefix$name$suffix"
		fi
	done
}

# Call a function on each of $tests, $JOBS at a time.
for_each_test() {
	export -f record count count_outcome as_server_user "${1:?}"
	# shellcheck disable=SC2016
	printf '%s\n' "${tests[@]}" | xargs -P "$JOBS" -n 1 bash -c '"$0" "$1"' "$1"
}

run_core_test() {
	local log=build/core/$1.log status

	UBSAN_OPTIONS=print_stacktrace=1 "build/core/test_$1" >"$log" 2>&1
	status=$?
	record "$1" "$(count_outcome OK "$log")" "$(count_outcome FAILED "$log")" \
		"$(count_outcome SKIPPED "$log")" "$status" "$log"
}

suite_core() {
	select_tests test/core/test_ .c
	((${#tests[@]} > 0)) || return 0
	build "${tests[@]/#/build/core/test_}"
	for_each_test run_core_test
}

# What the fuzzer finds goes to build/, never into the committed seeds.
run_fuzz_test() {
	local log=build/fuzz/$1.log found=build/fuzz/corpus/$1 inputs=() status

	rm -rf "$found"
	mkdir -p "$found"
	[[ ! -d test/fuzz/corpus/$1 ]] || inputs+=("test/fuzz/corpus/$1")
	[[ ! -f test/fuzz/$1.dict ]] || inputs+=("-dict=test/fuzz/$1.dict")
	"build/fuzz/fuzz_$1" -seed="${FUZZ_SEED:-1}" -timeout=30 \
		-max_total_time="${FUZZ_SECONDS:-4}" -artifact_prefix="build/fuzz/$1-" \
		"$found" "${inputs[@]}" >"$log" 2>&1
	status=$?
	record "$1" $((status == 0)) 0 0 "$status" "$log"
}

suite_fuzz() {
	select_tests test/fuzz/fuzz_ .c
	((${#tests[@]} > 0)) || return 0
	build "${tests[@]/#/build/fuzz/fuzz_}"
	for_each_test run_fuzz_test
}

# run_driver SUITE DRIVER INPUT_DIRECTORY runs $tests with pg_regress or its
# isolation twin, in the sandbox.
run_driver() {
	local out=build/$1 driver status=0 name

	driver=$(dirname "$("$PG_CONFIG" --pgxs)")/../test/$2
	rm -rf "$out"
	mkdir -p "$out/results"

	# The driver gives up at a missing expected file.  An empty one makes a
	# new test fail like any other, and leaves its result to be read.
	mkdir "$out/expected"
	for name in "${tests[@]}"; do
		[[ -f $3/expected/$name.out ]] || : >"$out/expected/$name.out"
	done

	sandbox_install
	cluster_start "max_prepared_transactions = 4"
	"$driver" --bindir= --inputdir="$3" --outputdir="$out" \
		--dbname=contrib_regression --load-extension=succposet \
		--encoding=UTF8 --no-locale "${tests[@]}" 2>&1 |
		tee "$out/driver.log" | grep -E ' ms$' || status=$?
	cluster_stop
	cp "${sandbox:?}/work/server.log" "$out"

	[[ -s $out/regression.diffs ]] || ((status == 0)) || cat "$out/driver.log"
	[[ ! -s $out/regression.diffs ]] || head -n 200 "$out/regression.diffs"
	record "$1, in $out" "$(count '(^|\.\.\. )ok .* ms$' "$out/driver.log")" \
		"$(count '(^not ok|\.\.\. FAILED) .* ms$' "$out/driver.log")" 0 "$status"
}

suite_regress() {
	select_tests sql/ .sql
	((${#tests[@]} > 0)) || return 0
	sandbox_create
	run_driver regress regress/pg_regress .
}

suite_isolation() {
	select_tests test/isolation/specs/ .spec
	((${#tests[@]} > 0)) || return 0
	sandbox_create
	run_driver isolation isolation/pg_isolation_regress test/isolation
}

# Both of those, the way that PGXS runs them.
suite_installcheck() {
	local log=build/installcheck.log status=0

	sandbox_create
	sandbox_install
	cluster_start "max_prepared_transactions = 4"
	build -j 1 -k installcheck >"$log" 2>&1 || status=$?
	cluster_stop
	((status == 0)) || cat build/{regress,isolation}/regression.diffs 2>/dev/null | head -n 200 || true
	record "installcheck" "$(count '(^|\.\.\. )ok .* ms$' "$log")" \
		"$(count '(^not ok|\.\.\. FAILED) .* ms$' "$log")" 0 "$status" "$log"
}

# The regression suite on a CPU with no AVX, SSE4 or POPCNT.
suite_noavx() {
	[[ $(uname -m) == x86_64 ]] || die "the noavx suite needs an x86-64 machine"
	select_tests sql/ .sql
	sandbox_create
	gcc -shared -fPIC -D_GNU_SOURCE -o "$sandbox/align_signals.so" test/noavx/align_signals.c
	chmod a+rx "$sandbox/align_signals.so"
	SERVER_WRAPPER="qemu-x86_64 -cpu qemu64 -E LD_PRELOAD=$sandbox/align_signals.so" \
		run_driver noavx regress/pg_regress .
}

# The regression suite under Memcheck; any report fails it.
suite_valgrind() {
	local reports=build/valgrind/memcheck.log

	select_tests sql/ .sql
	sandbox_create
	install -m 644 scripts/valgrind.supp "$sandbox"
	SERVER_WRAPPER="valgrind --quiet --leak-check=no --num-callers=30 \
		--suppressions=$sandbox/valgrind.supp \
		--log-file=$sandbox/work/memcheck.%p" \
		run_driver valgrind regress/pg_regress .
	cat "$sandbox"/work/memcheck.* >"$reports"
	if [[ -s $reports ]]; then
		record memcheck 0 1 0 0 "$reports"
	else
		record memcheck 1 0 0 0
	fi
}

run_tap_test() {
	local log=build/tap/$1.log directory=$sandbox/work/tap/$1 status skipped

	as_server_user mkdir -p "$directory"
	(cd "$sandbox/work/tree" && as_server_user env TESTDIR="$directory" \
		TESTDATADIR="$directory/tmp_check" TESTLOGDIR="$directory/tmp_check/log" \
		prove --verbose --norc "test/tap/$1.pl") >"$log" 2>&1
	status=$?
	rm -rf "build/tap/$1"
	cp -R "$directory/tmp_check/log" "build/tap/$1" 2>/dev/null
	skipped=$(count '^ok .*# (skip|SKIP)' "$log")
	sed -nE "s/^(ok .*# (skip|SKIP)|.*\.\. skipped:) /$1 skips: /p" "$log" | sort -u
	record "$1" $(($(count '^ok ' "$log") - skipped)) "$(count '^not ok ' "$log")" \
		$((skipped + $(count '\.\. skipped: ' "$log"))) "$status" "$log"
}

# TAP tests start their own servers, so they run as the servers' user, from a
# copy of the tree that this user can read.
suite_tap() {
	local pgxs_tests entry entries=(README.md succposet.control docs sql test)

	select_tests test/tap/ .pl
	((${#tests[@]} > 0)) || return 0
	sandbox_create
	sandbox_install
	if [[ " ${tests[*]} " == *' upgrade '* && -z ${SERVER_IS_PRIVATE:-} ]]; then
		sandbox_install_release
	fi

	mkdir -p build/tap "$sandbox/work/tree"
	[[ " ${tests[*]} " != *' frameworks '* ]] || entries+=(build/frameworks/node_modules)
	for entry in "${entries[@]}"; do
		[[ ! -e $entry ]] || cp -R "$entry" "$sandbox/work/tree"
	done
	if [[ -n ${SUCCPOSET_DATA:-} ]]; then
		cp -RL "$SUCCPOSET_DATA" "$sandbox/work/edges"
		chmod -R u+w "$sandbox/work/edges"
		SUCCPOSET_DATA=$sandbox/work/edges
	fi
	give_to_server_user "$sandbox/work"

	pgxs_tests=$(dirname "$("$PG_CONFIG" --pgxs)")/../test
	export PERL5LIB=${TAP_MODULES:-$pgxs_tests/perl}:$sandbox/work/tree/test/lib${PERL5LIB:+:$PERL5LIB}
	export PG_REGRESS=$pgxs_tests/regress/pg_regress TMPDIR=$sandbox/work
	export PG_TEST_PORT_DIR=$sandbox/work/ports LANG=C.UTF-8
	unset "${!LC_@}"
	for_each_test run_tap_test
}
