// Does what its argument names, with the page's code.
import { eq } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import knex from "knex";
import pg from "pg";
import * as hierarchy from "./hierarchy.mjs";
import { cheapUnder, children, isCycle } from "./queries.mjs";
import { category } from "./schema.mjs";

const pool = new pg.Pool();
const db = drizzle(pool);

async function countAndPlan({ text, values }) {
  const plan = await pool.query({ text: `EXPLAIN ${text}`, values, rowMode: "array" });
  return [(await pool.query(text, values)).rowCount, ...plan.rows.flat()].join("\n");
}

function built({ sql, params, bindings }) {
  return countAndPlan({ text: sql, values: params ?? bindings });
}

const tasks = {
  pg: () => countAndPlan(cheapUnder(50)),
  drizzle: () => built(hierarchy.cheapUnder(db, 50).toSQL()),
  knex: () =>
    built(
      knex({ client: "pg" })("product")
        .whereRaw("succposet_precedes(succposet_of('category_tree'), ?, category_id)", [50])
        .where("price", "<", 5)
        .toSQL()
        .toNative(),
    ),
  children: async () => (await pool.query(children(50))).rowCount,
  cycle: async () =>
    [
      await pool.query("UPDATE category SET parent_id = 50 WHERE id = 5").catch(isCycle),
      await db.update(category).set({ parentId: 50 }).where(eq(category.id, 5)).catch(isCycle),
    ].join(" "),
};

console.log(String(await tasks[process.argv[2]]()));
await pool.end();
