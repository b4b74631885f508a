"""The wording of the canton study's report."""

from cantonal.messages import Text

NAMES: dict[str, Text] = {
    "before": ("Before the transfer", "Avant le transfert"),
    "technical_rate": ("Technical rate of 0% alone", "Taux technique de 0 % seul"),
    "other_terms": ("Lump sums and other terms alone", "Sortie en capital et autres clauses seules"),
    "transfer": ("The whole transfer", "Transfert complet"),
    "no_split": ("No split", "Sans canton"),
    "split_1": ("Split 1, mirror", "Découpage 1, miroir"),
    "split_2": ("Split 2, longer bonds", "Découpage 2, obligations plus longues"),
    "split_3": ("Split 3, longer bonds and more gains", "Découpage 3, obligations longues et plus-values"),
    "pro_rata": ("Pro rata", "Prorata"),
    "no_guarantees": ("With no guaranteed rates", "Sans taux garantis"),
    "more_reserve": ("With more reserve in the canton", "Avec un canton mieux provisionné"),
}
SEGMENTS: dict[str, Text] = {
    "all": ("All", "Ensemble"),
    "savings": ("Savings", "Épargne"),
    "savings_annuity": ("Annuities from savings", "Rentes issues de l'épargne"),
    "per": "PER",
    "per_annuity": ("PER annuities", "Rentes du PER"),
    "madelin": "Madelin",
    "madelin_annuity": ("Madelin annuities", "Rentes Madelin"),
    "article83": "Article 83",
    "article83_annuity": ("Article 83 annuities", "Rentes de l'article 83"),
    "annuity": ("Annuities in payment", "Rentes en service"),
    "unit_linked": ("Unit-linked", "Unités de compte"),
}
MEASURES: dict[str, tuple[Text, float, int]] = {
    "solvency_ratio": (("Solvency ratio, %", "Ratio de solvabilité, %"), 0.01, 1),
    "solvency_ratio_unfenced": (("Without ring-fencing, %", "Hors règles des fonds cantonnés, %"), 0.01, 1),
    "own_funds": (("Eligible own funds, EUR m", "Fonds propres éligibles, M€"), 1e6, 2),
    "scr": (("SCR, EUR m", "SCR, M€"), 1e6, 2),
    "risk_margin": (("Risk margin, EUR m", "Marge de risque, M€"), 1e6, 2),
    "pvfp": (("PVFP, EUR m", "PVFP, M€"), 1e6, 2),
    "net_pvfp": (("Net PVFP, EUR m", "PVFP nette, M€"), 1e6, 2),
    "best_estimate": (("Best estimate, EUR m", "Meilleure estimation, M€"), 1e6, 2),
    "policyholder_value": (("Value to policyholders, EUR m", "Valeur pour les assurés, M€"), 1e6, 2),
    "credited_rate": (("Credited rate, %", "Taux servi, %"), 0.01, 3),
}
"""The heading, the unit and the decimals of each measure."""
EFFECT_FIGURES: dict[str, Text] = {
    "before": ("Before", "Avant"),
    "after": ("After", "Après"),
    "change": ("Change", "Écart"),
    "stderr": ("Standard error", "Erreur type"),
    "lowest": ("Least over the seeds", "Minimum selon le tirage"),
    "highest": ("Greatest over the seeds", "Maximum selon le tirage"),
}
EXPLANATIONS: dict[str, Text] = {
    "purpose": (
        "The law puts PER commitments in a canton, whose investment income goes to its own members alone. This study"
        " compares four ways of giving it assets with the same company left as one fund. The allocation key is {key}%."
        " A segment is harmed if its mean credited rate over {credited_years} years falls by more than"
        " {harm_threshold} point while its value to policyholders falls too, or if that value falls by more than"
        " {value_threshold}% of its euro best estimate. The figure after ± is the standard error: a change under twice"
        " that may be chance, and alone is not counted as harm. In the tables that follow, a row in bold gives levels"
        " and the others changes. Those levels, and the key, are not the close's own: the study starts from the"
        " company without a canton.",
        "La loi place les engagements PER dans un canton, dont les produits financiers vont à ses seuls adhérents."
        " Cette étude compare quatre façons de le doter en actifs au même organisme resté en un seul fonds. La clé de"
        " répartition est de {key} %. Un segment est lésé si son taux servi moyen sur {credited_years} ans baisse de"
        " plus de {harm_threshold} point et que sa valeur pour les assurés baisse aussi, ou si cette valeur baisse de"
        " plus de {value_threshold} % de sa meilleure estimation en euros. Le nombre qui suit ± est l'erreur type : un"
        " écart inférieur au double peut être dû au hasard, et ne suffit pas à léser un segment. Dans les tableaux"
        " qui suivent, la ligne en gras donne des niveaux, et les autres des écarts. Ces niveaux et la clé ne sont"
        " pas ceux de l'arrêté : l'étude part de l'organisme sans canton.",
    ),
    "all_harm": (
        "Every split harms at least one segment, so none can be recommended as it stands. The tables below show who"
        " loses, and how much.",
        "Chaque découpage lèse au moins un segment : aucun ne peut être recommandé en l'état. Les tableaux qui suivent"
        " montrent qui perd, et combien.",
    ),
    "preferred": ("On these figures it is the one to prefer.", "Ces chiffres conduisent à le préférer."),
    "close_call": (
        "Its lead over “{name}” is within what the scenarios or the seed of the split can explain: either may be"
        " chosen.",
        "Son avance sur « {name} » peut tenir au hasard des scénarios ou du découpage : l'un ou l'autre peut être"
        " retenu.",
    ),
    "no_error": (
        "The sampling error of its lead has not been measured.",
        "L'erreur d'échantillonnage de son avance n'a pas été mesurée.",
    ),
    "transfer": (
        "Madelin and article 83 contracts become PERs: their annuities are priced at 0%, and part of the savings may be"
        " taken as a lump sum. This is measured first, with no canton, so that it is not blamed on the canton. All"
        " that follows starts from the company after the transfer.",
        "Les contrats Madelin et article 83 deviennent des PER : leurs rentes sont tarifées à 0 %, et une part de"
        " l'épargne peut sortir en capital. Cet effet est mesuré d'abord, sans canton, pour ne pas le lui imputer."
        " Toute la suite part de l'organisme après le transfert.",
    ),
    "splits": (
        "Split 1 gives the canton bonds like those of the whole book. Split 2 gives it longer bonds, as pensions are"
        " paid later. Split 3 also gives it more of the unrealised gains, or less of the losses. Pro rata cuts every"
        " line in the same proportion, and so shows the effect of having two funds at all.",
        "Le découpage 1 donne au canton des obligations semblables à celles de tout le portefeuille. Le découpage 2 lui"
        " en donne de plus longues, les retraites étant payées plus tard. Le découpage 3 y ajoute une plus grande part"
        " des plus-values latentes, ou une moindre part des moins-values. Le prorata coupe chaque ligne dans la même"
        " proportion, et montre ainsi le seul effet d'avoir deux fonds.",
    ),
    "ring_fencing": (
        "Under the Solvency II rules for ring-fenced funds, the canton's risks no longer offset those of the general"
        " fund, and part of its own funds may not count. The first ratio follows the close's choice on those rules;"
        " the second leaves them out.",
        "Selon les règles de Solvabilité II sur les fonds cantonnés, les risques du canton ne compensent plus ceux du"
        " fonds général, et une part de ses fonds propres peut ne pas compter. Le premier ratio suit le choix de"
        " l'arrêté sur ces règles ; le second les écarte.",
    ),
    "policyholders": (
        "Credited rates cover the first years alone. The value to policyholders is the present value of all that they"
        " will receive, less their premiums: the best estimate without its expenses. Where the rate falls and that"
        " value does not, profit sharing is paid later rather than lost: by default the canton may keep it in reserve"
        " for 15 years, against 8 in the general fund.",
        "Les taux servis ne couvrent que les premières années. La valeur pour les assurés est la valeur actuelle de"
        " tout ce qu'ils recevront, moins leurs primes : la meilleure estimation sans ses frais. Si le taux baisse sans"
        " que cette valeur baisse, la participation aux bénéfices est différée plutôt que perdue : par défaut le canton"
        " peut la provisionner 15 ans, contre 8 au fonds général.",
    ),
    "controls": (
        "Each variant changes one thing from the first row. What remains under pro rata does not come from the choice"
        " of assets. What vanishes with no guaranteed rates, on both sides of the comparison, comes from the canton no"
        " longer sharing the cost of other contracts' guarantees. The last row shows the weight of its opening"
        " profit-sharing reserve.",
        "Chaque variante change un seul élément par rapport à la première ligne. Ce qui subsiste au prorata ne vient"
        " pas du choix des actifs. Ce qui disparaît sans taux garantis, des deux côtés de la comparaison, vient de ce"
        " que le canton ne partage plus le coût des garanties des autres contrats. La dernière ligne montre le poids de"
        " sa provision pour participation aux bénéfices d'ouverture.",
    ),
    "rates": (
        "The split of the first row is kept, its assets are repriced, and it is compared with no split on the same"
        " moved curve.",
        "Le découpage de la première ligne est conservé, ses actifs sont réévalués, et il est comparé à l'absence de"
        " canton sur la même courbe déplacée.",
    ),
    "basis": (
        "Every run uses the same {scenarios} risk-neutral scenarios: credited rates are means over them, not forecasts."
        " The PVFP is the present value of future profits; the net PVFP leaves out opening equity and the risk"
        " margin, and is after tax."
        " Its standard error takes the risk margin as known. In the variants and rate moves, the risk margin"
        " follows the best estimate in proportion. Solvency figures have a standard error only where the scenarios"
        " were assessed in blocks, and it is then a rough one. A segment is a whole product, within which some"
        " contracts may fare worse than the mean.",
        "Tous les calculs utilisent les mêmes {scenarios} scénarios risque-neutres : les taux servis en sont des"
        " moyennes, non des prévisions. La PVFP est la valeur actuelle des profits futurs ; la PVFP nette"
        " exclut les capitaux propres initiaux et la marge de risque, après impôt."
        " Son erreur type tient la marge de risque pour connue. Dans"
        " les variantes et les variations de taux, la marge de risque suit la meilleure estimation en proportion. Les"
        " chiffres de solvabilité n'ont d'erreur type que si les scénarios ont été évalués par blocs, et elle est alors"
        " approximative. Un segment est un produit entier, dont certains contrats peuvent être moins bien traités que"
        " la moyenne.",
    ),
}


def segment_name(segment: str) -> Text:
    """A named product goes by its own name in both languages."""
    product = segment.removesuffix("_annuity")
    if segment in SEGMENTS or product == segment:
        return SEGMENTS.get(segment, (segment, segment))
    return f"{product} annuities", f"Rentes {product}"
