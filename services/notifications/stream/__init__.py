"""WebSockets.

`routes` admits a client and `handshake` upgrades it. From then on it is a `Subscriber` on the
worker's `Switchboard`, which moves the bytes, and the `Follower` feeds it from the event table.
"""
