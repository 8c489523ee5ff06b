"""Starts `satcurve run` against the stand-in, serves it, and strikes. One thread, so that forking is safe."""

import heapq
import itertools
import json
import os
import pty
import select
import signal
import socket
import sys
import time
import traceback
from contextlib import suppress

import child
from mishaps import Outcome

_LONGEST = 120  # seconds that a run may take, on a loaded machine
_LONG_DOSE = 60  # so that only a stop can end it in time


class Run:
    """``confirmed`` holds the times at which the reactor said that a stop was confirmed."""

    def __init__(self, mishap, tool, wire, data, rng):
        self.mishap, self.tool, self.wire, self.data, self.rng = mishap, tool, wire, data, rng
        self.first = len(tool.log)
        self._first_heat = len(tool.heater.commands)
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.struck = self.code = self.ended = None
        self.output, self.confirmed = "", []
        self._agenda, self._count = [], itertools.count()
        self._stalled = False
        self._rival_pid = None
        self.rival = None  # its exit code and output, once it has ended

    @property
    def played(self):
        return self.tool.log[self.first :]

    @property
    def heated(self):
        return len(self.tool.heater.commands) > self._first_heat

    def signal(self, number):
        os.kill(self._pid, number)

    def order(self, *words):
        with suppress(BrokenPipeError):
            os.write(self._orders, json.dumps(words).encode() + b"\n")

    def later(self, seconds, action):
        heapq.heappush(self._agenda, (time.monotonic() + seconds, next(self._count), action))

    def close_outputs(self):
        os.close(self._outputs)
        self._outputs = None

    def stall_outputs(self):
        """Fill the pipe, and read no more."""
        self._stalled = True
        while select.select([], [self._their_outputs], [], 0)[1]:
            os.write(self._their_outputs, b" " * select.PIPE_BUF)

    def start_rival(self):
        """The same command, with another data folder."""
        folder = self.data.with_name("rival")
        arguments = ["run", "--profile", self._arguments[2], "--data", str(folder), "--yes", "--no-gui"]
        log = folder.with_suffix(".log")
        if not (pid := os.fork()):
            self._their_outputs = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
            nowhere = os.open(os.devnull, os.O_RDWR)
            self._become_child([arguments, nowhere, nowhere, False, False], cold=False)
        self._rival_pid = pid

        def see_to_it():
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                self._rival_pid, self.rival = None, (os.waitstatus_to_exitcode(status), log.read_text())
            else:
                self.later(0.05, see_to_it)

        see_to_it()

    def go(self, arguments, cold):
        self._arguments = arguments
        if self.mishap.from_the_start:
            self._strike()
        self._outputs, self._their_outputs = pty.openpty() if self.mishap.terminal else os.pipe()
        (orders, self._orders), (self._reports, reports) = os.pipe(), os.pipe()
        monitored = self.mishap.monitored or self.rng.random() < 0.15
        sys.stdout.flush()
        if not (pid := os.fork()):
            self._become_child([arguments, orders, reports, monitored, self.mishap.waits_out_timeouts], cold)
        self._pid = pid
        os.close(orders)
        os.close(reports)
        try:
            self._serve()
        finally:
            if self.code is None:
                self.signal(signal.SIGKILL)
                os.waitpid(pid, 0)
            if self._rival_pid:
                os.kill(self._rival_pid, signal.SIGKILL)
                os.waitpid(self._rival_pid, 0)
            self.ended = time.monotonic()
            with os.fdopen(self._reports) as file:
                self.confirmed = [float(line) for line in file]
            os.close(self._their_outputs)
            while self._read_outputs():
                pass
            for descriptor in filter(None, (self._outputs, self._orders)):
                os.close(descriptor)
            self.listener.close()

    def _become_child(self, job, cold):
        code = 70
        try:
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            os.dup2(self._their_outputs, 1)
            os.dup2(self._their_outputs, 2)
            os.close(self._outputs)
            signal.signal(signal.SIGHUP, signal.SIG_IGN if self.mishap.nohup else signal.SIG_DFL)
            signal.signal(signal.SIGINT, signal.default_int_handler)
            signal.signal(signal.SIGQUIT, signal.SIG_DFL)
            if cold:
                for descriptor in job[1:3]:
                    os.set_inheritable(descriptor, True)
                os.execv(sys.executable, [sys.executable, child.__file__, json.dumps(job)])
            code = child.run(*job)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(code)

    def _serve(self):
        clients, deadline, planned = {}, time.monotonic() + _LONGEST, self.mishap.from_the_start
        long_share = 0 if self.mishap.outcome is Outcome.CARRIES_ON else self.mishap.long_doses
        if self.rng.random() < long_share:
            self.tool.pace = _LONG_DOSE
        self.tool.pace = self.mishap.first_pace or self.tool.pace
        in_a_move = self.rng.random() < 0.4 and not self.mishap.first_pace
        while self.code is None and time.monotonic() < deadline:
            if not planned and (self.played or (in_a_move and self.heated)):
                planned = True
                self.later(self._delay(), self._strike)
            while self._agenda and self._agenda[0][0] <= time.monotonic():
                heapq.heappop(self._agenda)[2]()
            listened = [self._outputs] if self._outputs and not self._stalled else []
            wait = min(0.02, max(0, self._agenda[0][0] - time.monotonic())) if self._agenda else 0.02
            for source in select.select([self.listener, *clients, *listened], [], [], wait)[0]:
                if source is self.listener:
                    clients[source.accept()[0]] = b""
                elif source in clients:
                    self._receive(clients, source)
                else:
                    self._read_outputs()
            self._answer(clients)
            pid, status = os.waitpid(self._pid, os.WNOHANG)
            if pid:
                self.code = os.waitstatus_to_exitcode(status)
        for client in clients:
            client.close()

    def _delay(self):
        """Often near the dose's end, where a reading is easiest to lose."""
        pace = min(self.tool.pace, 0.1)
        if self.mishap.outcome is Outcome.CARRIES_ON:
            return self.rng.uniform(0, pace)
        return self.rng.choice([self.rng.uniform(0, 3 * pace), pace + self.rng.uniform(-0.005, 0.04)])

    def _strike(self):
        self.struck = time.monotonic()
        self.mishap.strike(self)

    def _receive(self, clients, client):
        try:
            received = client.recv(2**16)
        except ConnectionError:
            received = b""
        if received:
            clients[client] += received
        else:
            del clients[client]
            client.close()

    def _answer(self, clients):
        for client in list(clients):
            try:
                while answered := self.wire.answer(clients[client]):
                    reply, clients[client] = answered
                    client.sendall(reply)
            except ConnectionError:  # The client has left, or the wire has cut the connection.
                del clients[client]
                client.close()

    def _read_outputs(self):
        text = b""
        with suppress(OSError):  # A terminal says so when its other end has closed.
            text = os.read(self._outputs, 2**16) if self._outputs else b""
        self.output += text.decode(errors="replace").strip(" ")
        return text
