# Everything beyond building and installing.  The work is done by scripts/,
# which also find the variables given to make in their environment.

SUITES = core regress isolation tap fuzz

.PHONY: demo psql test $(SUITES:%=test-%) test-valgrind test-noavx \
	test-packages test-versions frameworks format lint dist deb bench bench-docs

demo:
	@scripts/install-packages demo
	@echo 'Building succposet and starting a throwaway cluster.'
	@scripts/with-cluster psql -X -f scripts/demo.sql

psql:
	@scripts/install-packages demo
	@scripts/with-cluster

test:
	@scripts/install-packages test
	@T= scripts/run-tests $(SUITES)

$(SUITES:%=test-%): test-%:
	@scripts/run-tests $*

test-valgrind test-noavx: test-%:
	@scripts/install-packages $*
	@scripts/run-tests $*

test-packages:
	@scripts/install-packages dist deb
	@scripts/run-tests packages

# What test/tap/frameworks.pl needs.
frameworks:
	@scripts/install-packages frameworks
	@mkdir -p build/frameworks
	@cp test/frameworks/node/package.json build/frameworks
	@cd build/frameworks && npm install --silent --no-audit --no-fund --ignore-scripts

test-versions:
	@scripts/install-packages test
	@scripts/other-versions

format:
	@scripts/lint --fix $(FILES)

lint:
	@scripts/install-packages lint
	@scripts/lint $(FILES)

dist:
	@scripts/package dist

deb:
	@scripts/install-packages deb
	@scripts/package deb

# PGXS has its own use for DATA, so the Makefile keeps the caller's aside.
bench:
	@scripts/install-packages bench
	@SUCCPOSET_DATA='$(EDGE_FOLDER)' bench/run

bench-docs: bench
	@bench/publish.pl
