"""Small SUMO networks."""


def network(folder, roads, joints=()):
    """`roads` are points by name. A joint leads from one, along some points, to another."""

    def edge(name, points, attributes):
        shape = " ".join(f"{x},{y}" for x, y in points)
        lane = f'<lane id="{name}_0" index="0" speed="10" length="100" shape="{shape}"/>'
        return f'<edge id="{name}" {attributes}>{lane}</edge>'

    parts = [edge(f":j{n}_0", own[1], 'function="internal"') for n, own in enumerate(joints)]
    parts += [edge(name, own, f'from="{name}0" to="{name}1"') for name, own in roads.items()]
    for name, points in roads.items():
        for end, (x, y) in enumerate([points[0], points[-1]]):
            lanes = f'incLanes="{f"{name}_0" * end}" intLanes=""'
            parts.append(f'<junction id="{name}{end}" type="dead_end" x="{x}" y="{y}" {lanes}/>')
    for n, (first, _, second) in enumerate(joints):
        rest = f'to="{second}" fromLane="0" toLane="0" dir="s" state="M"'
        parts.append(f'<connection from="{first}" via=":j{n}_0_0" {rest}/>')
        parts.append(f'<connection from=":j{n}_0" {rest}/>')
    location = 'netOffset="0,0" convBoundary="0,0,9,9" origBoundary="0,0,9,9" projParameter="!"'
    file = folder / "small.net.xml"
    file.write_text(f'<net version="1.20"><location {location}/>{"".join(parts)}</net>')
    return file
