"""What course.py starts, in the instructor's environment."""

import io
import sys

from classroom.arguments import parse
from classroom.commands import assign, grade


def main() -> None:
    arguments = parse(sys.argv[1:])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a file's name may be in any encoding
    try:
        if arguments.command == "assign":
            assign(arguments.folder)
        else:
            grade(arguments.submissions, arguments.folder, arguments.timeout)
    except (ValueError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. Any rows graded so far are in unfinished.csv.")


if __name__ == "__main__":
    main()
