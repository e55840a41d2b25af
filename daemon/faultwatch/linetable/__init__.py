"""Tables of line constants, as utilities keep them, turned into configuration."""

from faultwatch.linetable.importer import Imported, Options, as_configuration, import_table
from faultwatch.linetable.printing import as_yaml

__all__ = ["Imported", "Options", "as_configuration", "as_yaml", "import_table"]
