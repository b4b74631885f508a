"""The stages of a close that are running at one time."""

import contextlib
import threading
import time
from collections import defaultdict
from collections.abc import Iterator

from cantonal import compile_time
from cantonal.errors import CantonalError
from cantonal.messages import Message


class RunningStages:
    """Counts processor time by stage. The process has one clock, which stages that run at once share equally."""

    def __init__(self) -> None:
        self.cpu_seconds: dict[str, float] = defaultdict(float)
        self.stop = threading.Event()
        self._names: set[str] = set()
        self._changed = threading.Condition()
        self._compiled_before = compile_time.seconds()
        self._clock = self._now()

    @property
    def compile_seconds(self) -> float:
        """They are booked to no stage."""
        return compile_time.seconds() - self._compiled_before

    def _now(self) -> float:
        return time.process_time() - self.compile_seconds

    @contextlib.contextmanager
    def counting(self, name: str) -> Iterator[None]:
        with self._changed:
            if self.stop.is_set():
                raise CantonalError(
                    Message(
                        "the close was stopped before the stage {name}",
                        "l'arrêté a été interrompu avant l'étape {name}",
                        name=name,
                    )
                )
            self._share_out_time()
            self._names.add(name)
        try:
            yield
        finally:
            with self._changed:
                self._share_out_time()
                self._names.discard(name)
                self._changed.notify_all()

    def stop_all(self) -> None:
        """No stage starts from now on. Returns once those that are running have ended."""
        with self._changed:
            self.stop.set()
            self._changed.wait_for(lambda: not self._names)

    def _share_out_time(self) -> None:
        now = self._now()
        for name in self._names:
            self.cpu_seconds[name] += (now - self._clock) / len(self._names)
        self._clock = now
