"""``--help``, in the language that ``--lang`` names. Its wording is in locales/help.toml."""

import re
from typing import Any

from typer.core import TyperCommand, TyperGroup

from pipeline.messages.text import LANGUAGES, catalogue, text

_LANGUAGE = "headloss.language"


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        name, params = str(self.name), self.get_params(ctx)
        arguments = [param for param in params if param.param_type_name == "argument"]
        options = [param for param in params if param not in arguments]
        usage = [f"[{_say(ctx, 'options').upper()}]", *(str(each.metavar) for each in arguments)]
        _write_heading(ctx, formatter, name, " ".join(usage))
        for title, listed in (("arguments", arguments), ("options", options)):
            if listed:
                with formatter.section(_say(ctx, title)):
                    formatter.write_dl([(_spelling(p), _description(ctx, name, p)) for p in listed])


class Group(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Let ``--lang`` also stand before the command, or with no command at all."""
        words = [word for arg in args for word in re.split("(?<=^--lang)=", arg)]
        if "--lang" in words[:-1] and (lang := words[words.index("--lang") + 1]) in LANGUAGES:
            ctx.meta[_LANGUAGE], at = lang, words.index("--lang")
            rest = words[:at] + words[at + 2 :]
            if set(rest) <= {"--help"}:
                args = ["--help"]
            elif not at:
                args = [rest[0], "--lang", lang, *rest[1:]]
        return super().parse_args(ctx, args)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        usage = f"{_say(ctx, 'command')} [{_say(ctx, 'options').upper()}]"
        _write_heading(ctx, formatter, "headloss", usage)
        with formatter.section(_say(ctx, "commands")):
            formatter.write_dl([(name, _say(ctx, name)) for name in self.commands])
        formatter.write_paragraph()
        formatter.write_text(_say(ctx, "more"))


def _say(ctx: Any, key: str) -> str:
    return text(f"help.{key}").say(ctx.meta.get(_LANGUAGE, "en"))


def _write_heading(ctx: Any, formatter: Any, name: str, usage: str) -> None:
    formatter.write_usage(ctx.command_path, usage, prefix=f"{_say(ctx, 'usage')}: ")
    formatter.write_paragraph()
    with formatter.indentation():
        formatter.write_text(_say(ctx, name))


def _spelling(param: Any) -> str:
    if param.param_type_name == "argument":
        return str(param.metavar)
    return " ".join(filter(None, [" / ".join([*param.opts, *param.secondary_opts]), param.metavar]))


def _description(ctx: Any, command: str, param: Any) -> str:
    """Return an option's help for this command, or else the help that all commands share."""
    name = "help" if "--help" in param.opts else param.name  # click's own name for it varies
    own = f"{command}_{name}"
    return _say(ctx, own if own in catalogue("help") else f"any_{name}")
