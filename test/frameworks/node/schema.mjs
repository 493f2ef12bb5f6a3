import { index, integer, pgTable } from "drizzle-orm/pg-core";

export const category = pgTable("category", {
  id: integer().primaryKey(),
  parentId: integer("parent_id"),
});

export const product = pgTable(
  "product",
  { id: integer().primaryKey(), categoryId: integer("category_id"), price: integer() },
  (table) => [index().on(table.categoryId)],
);
