"""Reaching a person who is not looking.

A destination reads its user's inbox with a cursor, as a socket does, so sending does no work for
it. It has four cursors, called lanes: for ordinary messages, urgent ones, repeats and notices.
`planning` says what a lane should send next, the `Courier` claims and sends it, and each file in
`kinds` is one way of sending.
"""
