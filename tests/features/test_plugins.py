import numpy as np
import pytest

from eegasr.errors import EegasrError, EegasrWarning
from eegasr.features.plugins import load_plugin, loaded_plugins, plugin_sources, use_plugins
from eegasr.features.registry import feature_names

PLUGIN = """from eegasr import feature

@feature("swing")
def swing(windows, rate):
    return windows.max(axis=-1) - windows.min(axis=-1)
"""


@pytest.fixture
def plugin(tmp_path):
    path = tmp_path / "my features.py"
    path.write_text(PLUGIN)
    return path


def test_one_decorated_function_in_a_file_is_a_feature(plugin, measure):
    load_plugin(plugin)
    load_plugin(plugin)
    assert loaded_plugins() == (plugin,)
    assert measure("swing", np.arange(5)).item() == 4


def test_a_worker_needs_no_file_and_follows_edits(plugin, measure):
    load_plugin(plugin)
    sources = plugin_sources()
    plugin.unlink()
    use_plugins({})
    assert "swing" not in feature_names()
    use_plugins(sources)
    assert measure("swing", np.arange(1, 6)).item() == 4
    use_plugins({plugin: sources[plugin].replace(b") - ", b") + ")})
    assert measure("swing", np.arange(1, 6)).item() == 6


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("import no_such_package", "line 6: .*ModuleNotFoundError"),
        ("def broken(:", "SyntaxError.*line 6"),
        ("raise SystemExit(0)", "line 6: .*SystemExit"),
        ("feature('mfl')(swing)", "line 6: the feature 'mfl' is already built in"),
    ],
)
def test_a_broken_plugin_is_named_with_its_line_and_leaves_nothing_behind(plugin, ending, message):
    plugin.write_text(PLUGIN + ending)
    with pytest.raises(EegasrError, match=f"my features.py.*{message}"):
        load_plugin(plugin)
    assert "swing" not in feature_names() and not loaded_plugins()


def test_two_plugins_may_not_share_a_name(plugin, tmp_path):
    (tmp_path / "other.py").write_text(PLUGIN)
    load_plugin(plugin)
    with pytest.raises(EegasrError, match=r"other.py.*already defined in .*my features.py"):
        load_plugin(tmp_path / "other.py")


def test_a_missing_plugin_is_an_error_and_an_idle_one_a_warning(plugin, tmp_path):
    with pytest.raises(EegasrError, match=r"absent.py: the plugin cannot be read"):
        load_plugin(tmp_path / "absent.py")
    plugin.write_text("def swing(windows, rate): ...")
    with pytest.warns(EegasrWarning, match="registers no feature"):
        load_plugin(plugin)
