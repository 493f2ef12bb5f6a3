# Prints how many cheap products are under category 50, and the plan.
require_relative "config/environment"

products = Product.under(50).where(price: ...5)
puts products.count, products.explain
