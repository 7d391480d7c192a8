"""`railwear init`."""

from importlib.resources import files

from railwear.cli.common import HERE, Folder, say
from railwear.config.depot import Depot

_TEMPLATES = {
    "inspections": "vehicle,position,component,date,odometer,parameter,value,stage,part",
    "events": "vehicle,position,component,date,odometer,event,part,mode",
    "vehicles": "vehicle,vehicle_class,depot,in_service,withdrawn",
    "odometer": "vehicle,date,odometer",
    "lives": "component,age,status,count,entry_age,last_good_age,mode,part",
}


def init(folder: Folder = HERE) -> None:
    """Write commented settings, the inbox and a template for each feed. Overwrites nothing."""
    depot = Depot(folder)
    starter = (files("railwear.config") / "starter.toml").read_text(encoding="utf-8")
    contents = {depot.settings: starter} | {
        depot.inbox / feed / "template.csv": f"{header}\n" for feed, header in _TEMPLATES.items()
    }
    for path, text in contents.items():
        if path.exists():
            say(f"kept    {path}")
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
            say(f"wrote   {path}")
    say(f"\nSet your limits in {depot.settings}, put your files in {depot.inbox}, and then:")
    say(f"  railwear run {folder}")
