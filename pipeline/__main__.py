from pipeline.commands.exits import run_program


def _commands() -> None:
    from pipeline.commands.app import app  # only now that Ctrl-C is handled

    app(prog_name="burnside")


def main() -> None:
    run_program(_commands)


if __name__ == "__main__":
    main()
