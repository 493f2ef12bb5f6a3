# The extension is built by PGXS.  docs/development.md describes every target.

EXTENSION = succposet

SOURCES := $(sort $(wildcard src/*/*.c src/*/*/*.c src/*/*/*/*.c))
CORE_SOURCES := $(filter-out src/pg/%,$(SOURCES))

# Each folder of sql/ is one script: sql/1.0--1.1/ makes succposet--1.0--1.1.sql.
SCRIPTS := $(patsubst sql/%/,sql/$(EXTENSION)--%.sql,$(wildcard sql/[0-9]*/))

EDGE_FOLDER := $(or $(DATA),$(SUCCPOSET_DATA))

MODULE_big = succposet
OBJS = $(SOURCES:.c=.o)
override DATA =
DATA_built = $(SCRIPTS)
EXTRA_CLEAN = build $(OBJS:.o=.d)

PG_CPPFLAGS = -Isrc
PG_CFLAGS = -O2 -MMD -MP
SHLIB_LINK = -lm

TEST_DATABASE_OPTS = --load-extension=$(EXTENSION) --encoding=UTF8 --no-locale
REGRESS := $(sort $(basename $(notdir \
	$(filter-out sql/$(EXTENSION)--%,$(wildcard sql/*.sql)))))
REGRESS_OPTS = $(TEST_DATABASE_OPTS) --outputdir=build/regress
REGRESS_PREP = build/regress build/isolation
ISOLATION := $(sort $(basename $(notdir $(wildcard test/isolation/specs/*.spec))))
ISOLATION_OPTS = $(TEST_DATABASE_OPTS) --inputdir=test/isolation \
	--outputdir=build/isolation

# The JIT has nothing to gain from inlining these functions, and bitcode would
# make clang a requirement.
override with_llvm = no

PG_CONFIG ?= pg_config
export PG_CONFIG
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))

ifneq ($(PGXS),)
include $(PGXS)

# Make calls inside the library direct.  PostgreSQL 15 does not mark
# SQL-callable functions for export, so only the core can be hidden.
$(CORE_SOURCES:.c=.o): override CFLAGS += -fvisibility=hidden
ifeq ($(PORTNAME),linux)
$(OBJS): override CFLAGS += -fno-semantic-interposition
SHLIB_LINK += -Wl,-Bsymbolic
endif

-include $(OBJS:.o=.d)
else
# "make demo", "make test" and "make bench" get here on a fresh machine, and
# install what is missing.
all install installcheck:
	$(error PGXS was not found: install postgresql-server-dev-NN, or set PG_CONFIG)

clean:
	rm -rf $(EXTRA_CLEAN)
endif

.SECONDEXPANSION:
$(SCRIPTS): sql/$(EXTENSION)--%.sql: sql/% $$(wildcard sql/$$*/*.sql)
	awk 'FNR == 1 && NR > 1 { print "" } { print }' $(sort $(filter %.sql,$^)) </dev/null >$@

$(REGRESS_PREP):
	mkdir -p $@

.DELETE_ON_ERROR:

include mk/programs.mk mk/tasks.mk
