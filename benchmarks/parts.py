"""The command line of a benchmark that has several parts."""


def parse_with_parts(parser, names, default=()):
    """The parser's arguments, and in `parts` the names that were asked for, else `default`, else all."""
    usual = ", ".join(default) or "all"
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(names)}; by default {usual}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(names):
        parser.error(f"unknown part {min(unknown)!r}")
    arguments.parts = arguments.parts or list(default or names)
    return arguments
