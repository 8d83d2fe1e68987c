"""What a report's reader must not take its figures for. Only what bears on this campaign is said."""

from flows.delivery.contents import Contents


def limitations(contents: Contents) -> list[str]:
    steps = {step["step"] for survey in contents.catalog.surveys for step in contents.steps(survey)}
    cored = [bool(road.pavement.calibration) for road in contents.roads]
    cored += [
        day not in job.pooled.uncalibrated for job in contents.jobs for day in contents.catalog.roads[job.name].surveys
    ]
    evidence = (
        "Here, the evidence is the comparison with cores."
        if all(cored)
        else "Here, only the lines with cores have been checked."
        if any(cored)
        else "No core checks the thicknesses in this report."
    )
    lots = any(each.lots.rows for each in contents.roads) or any(job.lots.rows for job in contents.jobs)
    said = {
        (
            "Radar measures travel time. Every depth and thickness rests on a velocity, "
            "whose source is given with its picture or table."
        ): True,
        (
            "Results hold along the lines that were surveyed, not beside them. Where nothing was seen, "
            "nothing is known."
        ): True,
        "The accuracy of gprflow's pavement thickness has been measured on simulations only; on a real road, only its "
        f"picks have been checked. {evidence}": bool(cored),
        "Permittivity from amplitudes assumes dry, flat, uniform layers. Water, salt, slag or an old multi-lift "
        "surface can make it wrong without any sign in the data.": "calibrate_plate" in steps,
        "Neighbouring radar readings are correlated, and noise widens their spread; percent within limits depends on "
        "the averaging length.": lots,
        "All limits, rounding and pay factors are the settings given in the catalog. No conformance to any standard "
        "is claimed.": lots,
        "The accuracy of gprflow's multi-receiver method has been measured on simulations only. Permittivity and "
        "water content magnify the velocities' errors.": "sort_midpoints" in steps,
        "A sounding's events are found automatically, and the weaker ones may be chance alignments. Only those that "
        "can be seen in its gather should be relied on.": "find_events" in steps,
    }
    return [text for text, applies in said.items() if applies]
