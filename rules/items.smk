# Stage 1: the Eligible_Items sheets. One that was edited is never made again.


include: "functions/items.smk"


rule items:
    """Draw one chunk of realizations."""
    input:
        guard=drawn_guard,
        stamp=lambda w: stamp(rules.items, w),
    output:
        sheet=at.sheet("{family}_{size}", "{chunk}"),
        price_sheet=[],
    wildcard_constraints:
        family=families_with(files=False, prices=False),
        size=r"\d+",
    params:
        step=step("dcknap.study.sheets:write_drawn", solves=False),
        settings=drawn_settings,
        methods=lambda w: generator_of(w.family, drawn_settings(w)["definition"]),
        family="{family}",
        size=lambda w: int(w.size),
        has_limits=lambda w: "occupancy" in settled_by(family_named(w.family, SETTINGS["families"])),
        occupancy=config["standard"]["occupancy"],
    log:
        at("logs/items/{family}_{size}/{chunk}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(lambda w: items_in(int(w.size), w.chunk), mb=400, seconds=60),
    run:
        run_step(input, output, params, log, conda_env)


use rule items as priced_items with:
    input:
        guard=drawn_guard,
        stamp=lambda w: stamp(rules.priced_items, w),
    output:
        sheet=at.sheet("{family}_{size}", "{chunk}"),
        price_sheet=[at.sheet("{family}_{size}", "{chunk}", "Prices")],
    wildcard_constraints:
        family=families_with(files=False, prices=True),
        size=r"\d+",


rule own_items:
    """Write the user's file as sheets."""
    input:
        # Snakemake takes <name> in a path for a variable. The checksum follows such a file too.
        # `local` keeps a module's prefix away from it.
        file=lambda w: [] if "<" in items_file() else local(items_file()),
        guard=lambda w: at.unless_edited("own", WHOLE, **own_settings()),
        stamp=lambda w: stamp(rules.own_items, w),
    output:
        sheet=at.sheet("own", WHOLE),
        price_sheet=at.sheet("own", WHOLE, "Prices"),
        origin=at("items/own/all/source.json"),
    params:
        step=step("dcknap.study.files:write_own"),
        settings=lambda w: own_settings(),
    log:
        at("logs/own/items.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(lambda w: 1e6, mb=2000, seconds=300),
    run:
        run_step(input, output, params, log, conda_env)


use rule own_items as file_items with:
    """Write one instance of a family as a sheet. The file is followed by its checksum."""
    input:
        guard=file_guard,
        stamp=lambda w: stamp(rules.file_items, w),
    output:
        sheet=at.sheet("{family}_files", "{chunk}"),
        price_sheet=[],
        origin=at("items/{family}_files/{chunk}/source.json"),
    wildcard_constraints:
        family=families_with(files=True, prices=False),
    params:
        step=step("dcknap.study.files:write_instance"),
        settings=file_settings,
        occupancy=config["standard"]["occupancy"],
    log:
        at("logs/items/{family}_files/{chunk}.log"),


use rule file_items as priced_file_items with:
    input:
        guard=file_guard,
        stamp=lambda w: stamp(rules.priced_file_items, w),
    output:
        sheet=at.sheet("{family}_files", "{chunk}"),
        price_sheet=[at.sheet("{family}_files", "{chunk}", "Prices")],
        origin=at("items/{family}_files/{chunk}/source.json"),
    wildcard_constraints:
        family=families_with(files=True, prices=True),


rule worked_items:
    """The items of the paper's worked example."""
    localrule: True
    input:
        published=at.printed("table_04"),
        guard=lambda w: at.unless_edited("worked", WHOLE),
        stamp=lambda w: stamp(rules.worked_items, w),
    output:
        sheet=at.sheet("worked", WHOLE),
    params:
        step=step("dcknap.study.sheets:write_worked"),
        occupancy=0.9,
    log:
        at("logs/items/worked.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    run:
        run_step(input, output, params, log, conda_env)
