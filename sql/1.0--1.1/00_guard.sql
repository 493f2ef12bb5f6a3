-- What version 1.1 adds to 1.0.

\echo Use "ALTER EXTENSION succposet UPDATE TO '1.1'" to load this file. \quit
