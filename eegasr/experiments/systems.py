"""The systems to compare: named configs, or for an ablation the baseline's config with one change each."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from eegasr.errors import EegasrError
from eegasr.features.amplitude import PUBLISHED_EXTRAS
from eegasr.model.config import Config, ConfigLike, config_layers, read_config
from eegasr.settings import did_you_mean, require

BASELINE = "baseline"
ALL_PUBLISHED = "published"
FRONT_END_PARTS = ("energy", "differential_energy", "deltas", "delta_deltas")


@dataclass(frozen=True)
class System:
    """A config, and its name in the table."""

    name: str
    config: Config


def plan_systems(
    config: Config, extra: Sequence[str] = (), without: Sequence[str] = (), wavelet: bool = False
) -> list[System]:
    """The baseline, then a system for each change. `a+b` makes two changes at once.

    With no change named, each published extra feature that the baseline lacks is tried.
    """
    baseline = System(BASELINE, replace(config, context=replace(config.context, enabled=False)))
    published = [name for name in PUBLISHED_EXTRAS if name not in baseline.config.feature_names]
    words = extra if extra or without or wavelet else [ALL_PUBLISHED]
    systems = [baseline]
    for word in words:
        systems += [_adding(baseline, name) for name in (published if word == ALL_PUBLISHED else [word])]
    systems += [_removing(baseline, word.replace("-", "_")) for word in without]
    if wavelet:
        if not config.uses_frames or config.features.frontend == "wavelet":
            raise EegasrError("the baseline has no cepstra for wavelets to replace. Leave out --wavelet.")
        features = replace(config.features, frontend="wavelet")
        systems.append(System("wavelet front end", replace(baseline.config, features=features)))
    for system in systems:
        system.config.check_trainable()
    return list({system.name: system for system in systems}.values())


def _names(word: str) -> list[str]:
    return list(dict.fromkeys(word.replace(",", "+").split("+")))


def _adding(baseline: System, word: str) -> System:
    for name in _names(word):
        if name in (*baseline.config.feature_names, BASELINE):
            raise EegasrError(
                f"the baseline has '{name}' already. To see what it adds, use --without {name}."
            )
    return System("+".join(_names(word)), baseline.config.with_extra(_names(word)))


def _removing(baseline: System, word: str) -> System:
    config, gone = baseline.config, _names(word)
    parts = [part for part in FRONT_END_PARTS if config.uses_frames and getattr(config.features, part)]
    removable = [*parts, *baseline.config.feature_names]
    for name in gone:
        if name not in removable:
            raise EegasrError(
                f"the baseline has no '{name}' to take away. {did_you_mean(name, removable)} "
                f"It has: {' '.join(removable)}."
            )
    if not config.uses_frames and set(gone) == set(removable):
        raise EegasrError(f"without {word} the classifier has no feature left. Take away fewer.")
    config = config.without_features(gone)
    features = replace(config.features, **{part: False for part in parts if part in gone})  # type: ignore[arg-type]
    return System(f"without {'+'.join(gone)}", replace(config, features=features))


def name_systems(
    configs: Sequence[ConfigLike] | Mapping[str, ConfigLike], base: ConfigLike = None
) -> list[System]:
    """A system for each config, laid over `base`. Without names of their own, files go by theirs."""
    if isinstance(configs, str | PathLike):
        configs = [configs]
    if not isinstance(configs, Mapping):
        configs = dict(zip(_file_names(configs), configs, strict=True))
    require(bool(configs), "there is no config to compare. Name one or more.")
    systems = [
        System(str(name), read_config([*config_layers(base), *config_layers(config)]))
        for name, config in configs.items()
    ]
    for system in systems:
        system.config.check_trainable()
    return systems


def _file_names(configs: Sequence[ConfigLike]) -> list[str]:
    """A file's stem; its whole path where stems clash; a number for what is no file."""
    paths = [Path(config) if isinstance(config, str | PathLike) else None for config in configs]
    stems = Counter(path.stem for path in paths if path)
    names = []
    for number, path in enumerate(paths, 1):
        if path is None:
            names.append(f"config {number}")
        elif stems[path.stem] == 1:
            names.append(path.stem)
        else:
            names.append(path.as_posix())
        require(names.count(names[-1]) == 1, f"{path}: is named twice. Name each config once.")
    return names
