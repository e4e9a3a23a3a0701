"""Stage 1: the Eligible_Items sheets."""


rule items:
    output:
        at(r"items/{distribution,[a-z]+}_{size,\d+}/{chunk}/Eligible_Items.xlsx"),
    params:
        spec=lambda w: spec(
            "items",
            distribution=w.distribution,
            size=int(w.size),
            chunk=w.chunk,
            seed=config["seed"],
            occupancy=config["standard"]["occupancy"],
        ),
    log:
        at("logs/items/{distribution}_{size}/{chunk}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(lambda w: items_in(f"_{w.size}", w.chunk), mb=400, seconds=60),
    shell:
        STEP


rule worked_items:
    localrule: True
    input:
        at.printed("table_04"),
    output:
        at.sheet("worked", "all"),
    params:
        spec=spec("worked_items", occupancy=0.9),
    log:
        at("logs/items/worked.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        STEP
