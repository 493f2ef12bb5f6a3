-- Where equal values have several spellings, a refusal must not lead to a cast
-- that makes them different keys.

CREATE SCHEMA keys_spelling;
SET search_path = keys_spelling, public;
CREATE EXTENSION citext;
CREATE DOMAIN label AS citext;
CREATE TABLE code (id citext PRIMARY KEY, parent citext REFERENCES code);
INSERT INTO code VALUES ('Fruit', NULL), ('Citrus', 'FRUIT'), ('Lemon', 'citrus');

SELECT succposet_agg(parent, id) FROM code;
SELECT succposet_agg(parent::label, id::label) FROM code;
SELECT '{fruit->lemon}'::succposet @< ARRAY['Fruit', id] FROM code;

-- As the hint has it.
SELECT id, p @< ARRAY[lower('Fruit'), lower(id::text)] AS is_fruit
FROM code, (SELECT succposet_agg(lower(parent::text), lower(id::text)) FROM code) AS built (p)
ORDER BY id;

SELECT succposet_agg(interval '1 day', interval '24 hours');
SELECT succposet_agg(timestamptz '2000-01-01', timestamptz '2000-01-02');
SELECT succposet_agg(0::float8, '-0'::float8);

SET client_min_messages = warning;
DROP SCHEMA keys_spelling CASCADE;
