"""A dial-up modem on a pty. A call that connects is joined to a socket."""

import os
import select
import socket

from peers import OnPty


class Hayes(OnPty):
    def __init__(self, folder, tcp_port):
        self.tcp_port = int(tcp_port)
        # The results of the next calls. After them, each connects.
        self.results, self.commands, self.call, self.is_online = [], [], None, False
        super().__init__(folder / "hayes")

    def say(self, *lines):
        os.write(self.end, "".join(f"\r\n{line}\r\n" for line in lines).encode())

    def serve(self):
        line = b""
        while self.running:
            for ready in select.select([self.end, *[self.call] * self.is_online], [], [], 0.05)[0]:
                if ready is not self.end:
                    os.write(self.end, ready.recv(512))
                elif (data := os.read(self.end, 512)) == b"+++" and self.is_online:
                    self.is_online = False
                    self.say("OK")
                elif self.is_online:
                    self.call.sendall(data)
                elif (line := line + data).endswith(b"\r"):
                    os.write(self.end, line)
                    self.obey("AT" + line.decode("latin-1").partition("AT")[2].strip())
                    line = b""

    def obey(self, command):
        self.commands.append(command)
        if command == "ATH" and self.call:
            self.call = self.call.close()
        if not command.startswith("ATD"):
            self.say("RING", "OK")
        elif self.results:
            self.say(self.results.pop(0))
        else:
            self.call, self.is_online = socket.create_connection(("127.0.0.1", self.tcp_port)), True
            self.say("CARRIER 9600", "PROTOCOL: LAP-M", "CONNECT 9600/ARQ")
