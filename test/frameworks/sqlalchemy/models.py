from sqlalchemy import Column, ForeignKey, Integer, create_engine
from sqlalchemy.orm import declarative_base

engine = create_engine("postgresql:///shop")
Base = declarative_base()


class Category(Base):
    __tablename__ = "category"
    id = Column(Integer, primary_key=True)
    parent_id = Column(ForeignKey("category.id"))


class Product(Base):
    __tablename__ = "product"
    id = Column(Integer, primary_key=True)
    category_id = Column(ForeignKey("category.id"), index=True)
    price = Column(Integer)
