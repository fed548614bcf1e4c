"""The datasets of `--demo`."""

from pathlib import Path

DATASETS = tuple(Path(__file__).with_name(name) for name in ("tourism.trig", "music.trig"))
