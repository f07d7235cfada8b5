"""Every policy, by name. A new one takes a line here."""

from ermcore.errors import InputError
from ermcore.planners import compliance, dmexclp, hierarchical, mmcts, moveup, queue, static
from ermcore.planners.base import PolicySettings

POLICIES: dict[str, type[PolicySettings]] = {
    policy.name: policy
    for policy in (
        static.Static,
        queue.Queue,
        mmcts.Mmcts,
        hierarchical.Hierarchical,
        dmexclp.Dmexclp,
        compliance.Compliance,
        moveup.Moveup,
    )
}


def parse_policy(text: str | PolicySettings) -> PolicySettings:
    """Read NAME[:key=value,...], such as `hierarchical:iterations=1000,chains=50`."""
    if isinstance(text, PolicySettings):
        return text
    name, _, settings = (part.strip() for part in text.partition(":"))
    if name.lower() not in POLICIES:
        raise InputError(f"There is no policy named {name!r}. Choose from: {', '.join(POLICIES)}.")
    values: dict[str, str | None] = {}
    for pair in filter(str.strip, settings.split(",")):
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or key in values:
            raise InputError(
                f"Cannot read {pair!r} in the policy {text!r}. Give each setting once, as key=value."
            )
        values[key] = None if value.lower() == "none" else value
    return POLICIES[name.lower()].with_preset(values)
