-- What holds for every object of the extension.
CREATE TEMP VIEW members AS
SELECT classid, objid, pg_describe_object(classid, objid, 0) AS name
FROM pg_depend
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'succposet');

SELECT DISTINCT classid::regclass::text AS catalog FROM members ORDER BY 1;

-- Each has a comment, but for the array and row types that come with another.
SELECT name FROM members
WHERE NOT EXISTS (SELECT FROM pg_description WHERE (classoid, objoid, objsubid) = (classid, objid, 0))
  AND NOT EXISTS (SELECT FROM pg_type
                  WHERE classid = 'pg_type'::regclass AND oid = objid AND (typelem <> 0 OR typrelid <> 0))
ORDER BY 1;

-- Each function has the extension's prefix, and cannot look a name up by the caller's search_path.
SELECT name FROM members JOIN pg_proc f ON classid = 'pg_proc'::regclass AND f.oid = objid
WHERE proname !~ '^succposet_'
   OR prolang NOT IN (SELECT oid FROM pg_language WHERE lanname IN ('c', 'internal'))
      AND prosqlbody IS NULL AND NOT coalesce(proconfig::text ~ 'search_path', false)
ORDER BY 1;
