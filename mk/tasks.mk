# Everything beyond building and installing.  The work is done by scripts/.

SUITES = core regress isolation tap fuzz

.PHONY: test $(SUITES:%=test-%) test-valgrind test-noavx psql format lint

test:
	@scripts/run-tests $(SUITES)

$(SUITES:%=test-%) test-valgrind test-noavx: test-%:
	@T='$(T)' scripts/run-tests $*

psql:
	@scripts/with-cluster

format:
	@scripts/lint --fix $(FILES)

lint:
	@scripts/lint $(FILES)
