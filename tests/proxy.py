"""A poor network on loopback: a TCP proxy that holds chosen traffic back, or cuts it off."""

import socket
import threading
from contextlib import suppress


class DelayingProxy:
    """What is held still goes once it is released, even if its sender has given up by then."""

    def __init__(self, address):
        host, port = address.split(":")
        self._target, self._listener = (host, int(port)), socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self._words, self._released = None, threading.Event()
        self.held, self.cut = 0, False
        threading.Thread(target=self._accept, daemon=True).start()

    def hold(self, words):
        self._words, self._released, self.held = words, threading.Event(), 0

    def release(self):
        self._words = None
        self._released.set()

    def close(self):
        self.cut = True
        self.release()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while client := self._listener.accept()[0]:
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        with suppress(OSError), client, socket.create_connection(self._target) as server:
            (
                back := threading.Thread(target=self._pass, args=(server, client), daemon=True)
            ).start()
            self._pass(client, server)
            back.join(0.5)  # A late order needs a moment to be read.

    def _pass(self, source, sink):
        with suppress(OSError):
            while (data := source.recv(1 << 16)) and not self.cut:
                if self._words and data.startswith(self._words):
                    self.held += 1
                    self._released.wait()
                sink.sendall(data)
