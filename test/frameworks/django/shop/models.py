from django.db import models


class Category(models.Model):
    parent = models.ForeignKey("self", models.CASCADE, null=True)


class Product(models.Model):
    category = models.ForeignKey(Category, models.CASCADE)
    price = models.IntegerField()
