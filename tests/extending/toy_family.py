"""A whole family in one file: the knapsack problem, with a check, a model and a file side."""

from locmodel.api.families import FAMILIES
from locmodel.core import validation
from locmodel.core.answers import as_collection, blaming_the_answer
from locmodel.core.family import Family
from locmodel.core.files import FamilyFiles, Sides
from locmodel.core.problem import Problem
from locmodel.core.solution import Solution
from locmodel.errors import InvalidSolution
from locmodel.solver.model_engine import ModelEngine


class Knapsack(Problem):
    """`items` maps each name to a value and a weight."""

    maximise = True

    def __init__(self, items, capacity, name=None):
        items = {item: tuple(numbers) for item, numbers in items.items()}
        self._set(items=items, capacity=capacity, name=name)

    @property
    def size(self):
        return len(self.items)

    @property
    def fingerprint(self):
        return validation.digest(["knapsack", self.items, self.capacity])


class Packing(Solution):
    """The constructor is the independent check."""

    def __init__(self, problem, chosen):
        if (weight := sum(problem.items[item][1] for item in chosen)) > problem.capacity:
            raise InvalidSolution(f"The items weigh {weight}, but {problem.capacity} fit.")
        self.problem, self.chosen = problem, sorted(chosen)
        self.objective = float(sum(problem.items[item][0] for item in chosen))

    def _decisions(self):
        return self.chosen


class KnapsackModel(ModelEngine):
    def model(self):
        import pyomo.environ as pyo

        model, items = pyo.ConcreteModel(), self.problem.items
        model.take = pyo.Var(list(items), within=pyo.Binary)
        value, weight = (sum(items[x][k] * model.take[x] for x in items) for k in (0, 1))
        model.fits = pyo.Constraint(expr=weight <= self.problem.capacity)
        model.cost = pyo.Objective(expr=value, sense=pyo.maximize)
        return model

    def solution(self, values):
        return Packing(self.problem, [item for item, x in values["take"].items() if x > 0.5])


class KnapsackFiles(FamilyFiles):
    def sides(self, problem):
        return Sides(list(problem.items), ["bag"], ("item", "place"))

    def assignment(self, solution):
        return dict.fromkeys(solution.chosen, "bag")

    def problem_to_dict(self, problem):
        return {"items": problem.items, "capacity": problem.capacity, "name": problem.name}

    def problem_from_dict(self, data):
        return Knapsack(data["items"], data["capacity"], data["name"])


class KnapsackFamily(Family):
    name, problem_type, solution_type = "knapsack", Knapsack, Packing

    def engines(self, problem):
        return [KnapsackModel]

    def evaluate(self, problem, answer):
        items = list(problem.items)
        with blaming_the_answer():
            chosen = as_collection(getattr(answer, "chosen", answer), "some items")
            places = validation.positions(chosen, validation.distinct(items, "items"), "It", "item")
        return Packing(problem, [items[at] for at in places])

    def files(self):
        return KnapsackFiles()


FAMILIES.append(KnapsackFamily())
