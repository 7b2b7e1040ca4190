"""Processes that share long work, and that stop when we do, even in mid-solve."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

from xlplan.errors import XlplanError
from xlplan.model.search import Watch

if TYPE_CHECKING:
    from multiprocessing.connection import Connection
    from multiprocessing.process import BaseProcess

Task = TypeVar("Task")
Done = TypeVar("Done")

# Time for a solve to end its CBC and remove its files, before its process is ended for it.
_GRACE_SECONDS = 2.0
_POLL_SECONDS = 0.1


def _serve(work: Callable[[Any, Watch], object], tasks: "Connection", line: "Connection") -> None:
    """A worker. Nothing is ever sent on `line`: it closes when the parent stops, or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    watch = Watch()

    def stop_with_the_parent() -> None:
        try:
            line.recv()
        except (EOFError, OSError):
            watch.interrupted = True
            time.sleep(_GRACE_SECONDS)
            os._exit(1)

    threading.Thread(target=stop_with_the_parent, daemon=True).start()
    try:
        while True:
            task = tasks.recv()
            answer: tuple[object, str | None]
            try:
                answer = work(task, watch), None
            except Exception as error:  # raised again in the parent
                answer = None, str(error) if isinstance(error, XlplanError) else repr(error)
            tasks.send(answer)
    except (EOFError, OSError):
        return  # the parent wants no more


class Workers(Generic[Task, Done]):
    def __init__(self, count: int, work: Callable[[Task, Watch], Done]) -> None:
        self._count, self._work = count, work
        self._processes: list[BaseProcess] = []
        self._pipes: list[Any] = []
        self._lines: list[Any] = []

    def __enter__(self) -> Self:
        return self

    def _start(self) -> None:
        from multiprocessing import get_context

        # Spawned on every system: forking a process that has run HiGHS can hang.
        context = get_context("spawn")
        for _ in range(self._count):
            (ours, theirs), (listening, line) = context.Pipe(), context.Pipe(duplex=False)
            process = context.Process(
                target=_serve, args=(self._work, theirs, listening), daemon=True
            )
            process.start()
            self._processes.append(process)
            self._pipes.append(ours)
            self._lines.append(line)
            theirs.close()
            listening.close()

    def map(self, tasks: Sequence[Task], waiting: Callable[[], None]) -> Iterator[Done]:
        """The answers in order. `waiting` is called all the while, and may raise to stop."""
        from multiprocessing.connection import wait

        self._start()
        todo = iter(enumerate(tasks))
        busy: dict[Any, int] = {}
        done: dict[int, Done] = {}
        for wanted in range(len(tasks)):
            while wanted not in done:
                waiting()
                try:
                    for pipe in self._pipes:
                        if pipe not in busy and (one := next(todo, None)):
                            busy[pipe] = one[0]
                            pipe.send(one[1])
                    ready: list[Any] = wait(list(busy), _POLL_SECONDS)
                    answers = {busy.pop(pipe): pipe.recv() for pipe in ready}
                except (EOFError, OSError) as error:
                    raise XlplanError(
                        "A solving process ended unexpectedly, perhaps for lack of memory."
                    ) from error
                for number, (answer, failure) in answers.items():
                    if failure:
                        raise XlplanError(failure)
                    done[number] = answer
            yield done.pop(wanted)

    def __exit__(self, *_: object) -> None:
        for pipe in (*self._lines, *self._pipes):
            pipe.close()
        deadline = time.monotonic() + _GRACE_SECONDS
        for process in self._processes:
            process.join(max(deadline - time.monotonic(), 0))
            process.kill()
            process.join()
