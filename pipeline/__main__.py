"""The program. It imports nothing until it can take a Ctrl-C without a traceback."""


def _commands() -> None:
    from pipeline.commands.app import app

    app(prog_name="burnside")


def main() -> None:
    try:
        from pipeline.commands.exits import run_program

        run_program(_commands)
    except KeyboardInterrupt:  # before `run_program` took the signal over
        raise SystemExit(130) from None


if __name__ == "__main__":
    main()
