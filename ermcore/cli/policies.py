"""erm policies"""

from typing import Annotated

from typer import Argument

from ermcore.cli import options
from ermcore.cli.output import print_json, print_table


def policies(
    name: Annotated[str | None, Argument(help="Show this policy's settings.")] = None,
    as_json: options.Json = False,
) -> None:
    """List the policies, or one policy's settings."""
    from ermcore.planners.registry import POLICIES, parse_policy

    chosen = [parse_policy(each) for each in ([name] if name else POLICIES)]
    if as_json:
        about = {
            each.name: {
                "summary": each.summary,
                "settings": each.model_dump(mode="json"),
                "presets": each.presets,
            }
            for each in chosen
        }
        print_json({"policies": about})
    elif name is None:
        print_table(["Policy", "What it does"], [(policy.name, policy.summary) for policy in chosen])
    else:
        (policy,) = chosen
        print(policy.summary)
        fields = type(policy).model_fields.items()
        rows = [
            (key, str(getattr(policy, key)).lower(), f"{field.title}. {field.description}")
            for key, field in fields
        ]
        presets = [("preset", "none", "One of " + ", ".join(policy.presets))] if policy.presets else []
        print_table(["Setting", "Value", "Meaning"], rows + presets)
