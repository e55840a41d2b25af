import json
from types import SimpleNamespace

import pytest

from faultwatch import config
from faultwatch.cli import main


@pytest.fixture
def import_lines(tmp_path, capsys):
    """Runs the command on a table, in both forms, and loads what it prints as a configuration."""

    def run(content, *options):
        table = tmp_path / "table"
        table.write_bytes(content if isinstance(content, bytes) else content.encode())
        status = main(["import-lines", str(table), *options])
        printed, said = capsys.readouterr()
        assert main(["import-lines", "--json", str(table), *options]) == status
        data = json.loads(capsys.readouterr().out)
        lines = ()
        if data["lines"]:
            (tmp_path / "lines.yaml").write_bytes(printed.encode())
            lines = config.load(tmp_path / "lines.yaml").lines
            assert config.from_mapping(data).lines == lines
        return SimpleNamespace(
            status=status, lines=lines, printed=printed, said=said.replace(f"{table}:", "")
        )

    return run
