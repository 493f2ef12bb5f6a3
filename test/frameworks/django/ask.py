"""Prints how many cheap products are under category 50, and the plan."""

import django

django.setup()


def main():
    from shop.hierarchy import Under
    from shop.models import Product

    products = Product.objects.filter(Under(50, "category_id"), price__lt=5)
    print(products.count(), products.explain(), sep="\n")


main()
