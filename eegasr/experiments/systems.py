"""The systems of an ablation: each is the baseline's config with one change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from eegasr.errors import EegasrError
from eegasr.features.amplitude import PUBLISHED_EXTRAS
from eegasr.features.registry import find_feature
from eegasr.model.config import Config
from eegasr.settings import nearest

BASELINE = "baseline"
ALL_PUBLISHED = "published"
FRONT_END_PARTS = ("energy", "differential_energy", "deltas", "delta_deltas")


@dataclass(frozen=True)
class System:
    """A config, and its name in the table."""

    name: str
    config: Config

    @property
    def features(self) -> tuple[str, ...]:
        """The registered features that it uses."""
        classifier = self.config.classifier
        return *(classifier.features if classifier else ()), *self.config.features.extra


def plan_systems(
    config: Config, extra: Sequence[str] = (), without: Sequence[str] = (), wavelet: bool = False
) -> list[System]:
    """The baseline, then a system for each change. `a+b` makes two changes at once.

    With no change named, each published extra feature that the baseline lacks is tried.
    """
    baseline = System(BASELINE, replace(config, context=replace(config.context, enabled=False)))
    published = [name for name in PUBLISHED_EXTRAS if name not in baseline.features]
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
    for name in {name for system in systems for name in system.features} | set(config.features.options):
        find_feature(name).check_options(config.features.options.get(name, {}))
    return list({system.name: system for system in systems}.values())


def _names(word: str) -> list[str]:
    return list(dict.fromkeys(word.replace(",", "+").split("+")))


def _adding(baseline: System, word: str) -> System:
    for name in _names(word):
        if name in (*baseline.features, BASELINE):
            raise EegasrError(
                f"the baseline has '{name}' already. To see what it adds, use --without {name}."
            )
    return System("+".join(_names(word)), baseline.config.with_extra(_names(word)))


def _removing(baseline: System, word: str) -> System:
    config, gone = baseline.config, _names(word)
    parts = [part for part in FRONT_END_PARTS if config.uses_frames and getattr(config.features, part)]
    removable = [*parts, *baseline.features]
    for name in gone:
        if name not in removable:
            raise EegasrError(
                f"the baseline has no '{name}' to take away. Did you mean '{nearest(name, removable)}'? "
                f"It has: {' '.join(removable)}."
            )
    if not config.uses_frames and set(gone) == set(removable):
        raise EegasrError(f"without {word} the classifier has no feature left. Take away fewer.")
    features = replace(
        config.features,
        extra=tuple(name for name in config.features.extra if name not in gone),
        **{part: False for part in parts if part in gone},  # type: ignore[arg-type]
    )
    classifier = config.classifier and replace(
        config.classifier, features=tuple(name for name in config.classifier.features if name not in gone)
    )
    return System(f"without {'+'.join(gone)}", replace(config, features=features, classifier=classifier))
