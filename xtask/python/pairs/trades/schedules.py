"""Tasks, their order, their calendar and their crew."""

from pairs.model import Entity, Model, Trade


def add_task(model: Model, name: str) -> Entity:
    return model.api("sequence.add_task", parent_task=model["works"], name=name)


def build(model: Model) -> None:
    model["schedule"] = model.api("sequence.add_work_schedule", "Programme")
    model["schedule"].CreationDate = model["schedule"].StartTime = "2025-03-03T08:00:00"
    model["works"] = model.api("sequence.add_task", model["schedule"], name="Works")
    for name in ("Dig", "Build", "Paint", "Clean"):
        model[name.lower()] = add_task(model, name)
    model["build time"] = model.api("sequence.add_task_time", model["build"])
    model["build time"].ScheduleDuration = "P5D"
    model["sequence"] = model.api("sequence.assign_sequence", model["dig"], model["build"])
    model.api("sequence.assign_product", model["north wall"], model["build"])
    model["calendar"] = model.api("sequence.add_work_calendar", "Site")
    model["week"] = model.api("sequence.add_work_time", model["calendar"])
    model["weekdays"] = model.api("sequence.assign_recurrence_pattern", model["week"], "WEEKLY")
    model["weekdays"].WeekdayComponent = (1, 2, 3, 4, 5)
    model["crew"] = model.api("resource.add_resource", name="Crew")


TRADE = Trade(build)


@TRADE.edit
def add_inspection(model: Model) -> None:
    model.api("sequence.assign_sequence", model["build"], add_task(model, "Inspect"))


@TRADE.edit
def add_equal_task_elsewhere(model: Model) -> None:
    model.api("sequence.add_task", parent_task=model["paint"], name="Inspect")


@TRADE.edit
def remove_task(model: Model) -> None:
    model.api("sequence.remove_task", model["clean"])


@TRADE.edit
def rename_task(model: Model) -> None:
    model.api("sequence.edit_task", model["build"], {"Name": "Lay bricks"})


@TRADE.edit
def prolong_task(model: Model) -> None:
    model["build time"].ScheduleDuration = "P8D"


@TRADE.edit
def report_progress(model: Model) -> None:
    model["build time"].Completion = 0.4


@TRADE.edit
def paint_before_cleaning(model: Model) -> None:
    model.api("sequence.assign_sequence", model["paint"], model["clean"])


@TRADE.edit
def clean_before_painting(model: Model) -> None:
    model.api("sequence.assign_sequence", model["clean"], model["paint"])


@TRADE.edit
def add_lag(model: Model) -> None:
    model.api("sequence.assign_lag_time", model["sequence"], "P2D")


@TRADE.edit
def overlap_tasks(model: Model) -> None:
    model.api("sequence.edit_sequence", model["sequence"], {"SequenceType": "START_START"})


@TRADE.edit
def remove_sequence(model: Model) -> None:
    model.api("sequence.unassign_sequence", model["dig"], model["build"])


@TRADE.edit
def schedule_wall(model: Model) -> None:
    model.api("sequence.assign_product", model["south wall"], model["build"])


@TRADE.edit
def work_on_saturdays(model: Model) -> None:
    model.api("sequence.edit_recurrence_pattern", model["weekdays"], {"WeekdayComponent": [1, 2, 3, 4, 5, 6]})


@TRADE.edit
def add_holiday(model: Model) -> None:
    model.api("sequence.add_work_time", model["calendar"], "ExceptionTimes").Name = "May Day"


@TRADE.edit
def assign_crew(model: Model) -> None:
    model.api("sequence.assign_process", model["clean"], model["crew"])
