"""An OPC UA server that we did not write, and a plant that reads it."""

import json

from peers import Steered, free_port

SPEED = 'type = "INT", scale = 0.1, writable = true, limits = [0, 50]'


class Asyncua(Steered):
    """It answers each command with all that the server has seen."""

    def __init__(self):
        self.port = free_port()
        self.host = f"127.0.0.1:{self.port}"

    def start(self, **options):
        self.launch("opcua_server.py", json.dumps(options | {"port": self.port}))
        self.ask("look")
        return self

    def seen(self, what):
        return self.ask("look")[what]

    def set(self, name, value, status="Good"):
        self.ask("set", name, value, status)

    def plant(self, tags="", link="", timeout="3s", offline_after="4s"):
        return f"""
            [links.plc]
            protocol = "opc-ua"
            host = "{self.host}"
            timeout = "{timeout}"
            {link}
            [devices.a]
            link = "plc"
            poll = "100ms"
            offline_after = "{offline_after}"
            [devices.a.tags]
            level = {{ address = {node("Level")}, type = "REAL" }}
            speed = {{ address = {node("Speed")}, {SPEED} }}
            {tags}
        """


def node(name, more=""):
    return f"""'ns=3;s="Basin"."{name}"{more}'"""
