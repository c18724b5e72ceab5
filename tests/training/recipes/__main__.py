"""Write assets/scenarios anew: `python -m tests.training.recipes`."""

from engine.training.library import SHIPPED
from tests.training.recipes.catalogue import files

for name, content in files().items():
    (SHIPPED / name).write_bytes(content)
    print(f"{name}: {len(content) // 1000} kB")
