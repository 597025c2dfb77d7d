"""Start the `nucleation` command. Nothing heavy is imported before Ctrl-C is handled."""

import os
import signal


def launch() -> None:
    handler = signal.getsignal(signal.SIGINT)
    if handler is signal.default_int_handler:  # a background job ignores the signal
        signal.signal(signal.SIGINT, _stop)
    from nucleation import cli

    try:
        signal.signal(signal.SIGINT, handler)
        cli.launch()
    except KeyboardInterrupt:  # outside the command itself, which has its own message
        _stop()


def _stop(*_: object) -> None:
    """Raises nothing, as an import may swallow an exception or turn it into an ImportError."""
    os.write(2, b"nucleation: interrupted\n")
    os._exit(130)


if __name__ == "__main__":
    launch()
