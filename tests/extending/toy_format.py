"""A whole format in one file: a line "PLACES", and then a name, x and y on each line."""

from locmodel.api.formats.registry import FORMATS
from locmodel.core import validation
from locmodel.distances.spaces import point_space
from locmodel.errors import InputError
from locmodel.families.location.readers.assembly import location_problem
from locmodel.families.location.solution import LocationSolution
from locmodel.io.format import Format


def read(source):
    scale, points = source.request.take("scale", 1), {}
    for number, line in enumerate(source.text.splitlines()[1:], 2):
        name, *numbers = line.split()
        where = f"{source.name}, line {number}"
        if len(numbers) != 2:
            raise InputError(f"{where} needs a name, x and y.")
        points[name] = [scale * validation.number(x, where, negative=True) for x in numbers]
    space = point_space(points, None, None, "euclidean", "none")
    return location_problem(space, {}, source.request)


def read_plan(source, plan):
    if not source.head.startswith("OPEN\n"):
        return False
    for name in source.text.split()[1:]:
        plan.list_place(name, source.name)
    return True


def write_plan(solution, output):
    output.file.write("\n".join(["OPEN", *solution.open_sites]).encode())


FORMATS.append(
    Format(
        name="places",
        title="a list of places",
        options=["scale"],
        recognises=lambda source: source.head.startswith("PLACES\n"),
        read=read,
        read_plan=read_plan,
        extensions=[".open"],
        writers={LocationSolution: write_plan},
    )
)
