"""The YAML configuration: `written` says what a file may hold, and `load` resolves it into a `Config`."""

from faultwatch.config.line import LineConfig, SectionConfig, TerminalConfig
from faultwatch.config.loader import check, from_mapping, load
from faultwatch.config.mistakes import ConfigError, Mistake
from faultwatch.config.option import add_option, load_or_exit
from faultwatch.config.settings import Config, CorrelationConfig

__all__ = [
    "Config",
    "ConfigError",
    "CorrelationConfig",
    "LineConfig",
    "Mistake",
    "SectionConfig",
    "TerminalConfig",
    "add_option",
    "check",
    "from_mapping",
    "load",
    "load_or_exit",
]
