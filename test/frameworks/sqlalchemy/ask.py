"""Does what its argument names, with the page's code."""

import sys

from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from example import cheap_under, move
from hierarchy import include_name
from models import Base, engine
from sqlalchemy import text
from sqlalchemy.orm import Session

task = sys.argv[1]
with Session(engine) as session:
    if task == "under":
        query = cheap_under(50).compile(engine, compile_kwargs={"literal_binds": True})
        print(len(session.execute(cheap_under(50)).all()))
        print(*session.scalars(text(f"EXPLAIN {query}")), sep="\n")
    elif task == "move":
        print(move(session, 5, 50), move(session, 50, 6))
    elif task == "autogenerate":
        options = {"include_name": include_name}
        context = MigrationContext.configure(session.connection(), opts=options)
        print(compare_metadata(context, Base.metadata))
    else:
        getattr(Base.metadata, task)(engine)
