"""Long calls into the library: their progress, their notices, and Ctrl-C."""

import queue
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from tqdm import tqdm

from vsph import capi
from vsph.errors import give_notice

Result = TypeVar("Result")

QUIET_SECONDS = 2  # a call that is shorter shows nothing
POLL_SECONDS = 0.1


class Progress:
    """A bar on standard error; in a log, a line every ten seconds."""

    def __init__(self, is_shown: bool, unit: str, total: int | None = None) -> None:
        is_watched = bool(sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules
        self.bar = tqdm(
            total=total,
            unit=unit,
            disable=not is_shown,
            delay=QUIET_SECONDS,
            mininterval=0.2 if is_watched else 10,
            miniters=0,
            leave=False,
        )
        self.done = 0

    def show(self, words: str, done: int = 0, total: int | None = None) -> None:
        self.bar.total = total
        self.bar.set_description_str(words, refresh=False)
        self.bar.update(done - self.done)
        self.done = done

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *failure: object) -> None:
        self.bar.close()


class LongCall:
    """Python heeds Ctrl-C only in its main thread, and cannot raise through C. So the library works
    in another thread, and hands its callbacks to the caller's. An exception there asks the library
    to stop, and is raised once it has. A second Ctrl-C leaves it to stop by itself."""

    def __init__(self, progress: Progress, device: str, precision: str, kernel_shape: str) -> None:
        self.progress = progress
        self.failure: BaseException | None = None
        self.tasks: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self.on_setup = capi.SetupWatcher(self.show_setup)
        self.options = capi.Options(
            device=capi.encoded(device),
            precision=capi.choice("precision", precision, capi.PRECISIONS),
            kernel_shape=capi.choice("kernel_shape", kernel_shape, capi.KERNEL_SHAPES),
            on_notice=capi.OnNotice(
                lambda message, _: self.hand_over(lambda: give_notice(capi.decoded(message)))
            ),
        )

    def show_setup(self, stage: bytes, share: float, _: object) -> None:
        percent = f", {share:.0%}" if share >= 0 else ""
        self.tasks.put(lambda: self.progress.show(capi.decoded(stage) + percent))

    def hand_over(self, task: Callable[[], object]) -> bool:
        """From a callback: waits for the caller's thread to do the task. False means stop."""
        done = threading.Event()

        def do() -> None:
            task()
            done.set()

        self.tasks.put(do)
        while self.failure is None and not done.wait(POLL_SECONDS):
            pass
        return self.failure is None

    def work(self, function: Callable[[], Result], outcome: "Future[Result]") -> None:
        try:
            capi.call("watch_setup", self.on_setup, None)
            outcome.set_result(function())
        except BaseException as failure:
            outcome.set_exception(failure)
        self.tasks.put(lambda: None)

    def serve(self, outcome: "Future[Result]") -> None:
        while not outcome.done():
            try:
                task = self.tasks.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            task()

    def run(self, function: Callable[[], Result]) -> Result:
        outcome: Future[Result] = Future()
        worker = threading.Thread(target=self.work, args=(function, outcome), name="vsph")
        try:
            worker.start()
            self.serve(outcome)
        except BaseException as failure:
            self.failure = failure
            while worker.is_alive():
                worker.join(POLL_SECONDS)
            raise
        worker.join()
        return outcome.result()
