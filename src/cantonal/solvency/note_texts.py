"""The words of the notes on an assessment, as templates."""

from cantonal.messages import Message

TEXTS = {
    "symmetric_adjustment": Message(
        "The symmetric adjustment of the equity shock is taken as 0, the middle of its corridor.⟦ Set "
        "solvency.equity.symmetric_adjustment to EIOPA's figure for the valuation date.⟧",
        "L'ajustement symétrique du choc actions est pris à 0, le milieu de son corridor.⟦ Renseignez dans "
        "solvency.equity.symmetric_adjustment le chiffre de l'EIOPA à la date d'arrêté.⟧",
        "default",
    ),
    "symmetric_limit": Message(
        "The symmetric adjustment of {given} is held to the regime's limit, {used}.",
        "L'ajustement symétrique de {given} est ramené à la limite du régime, {used}.",
        "warning",
    ),
    "units": Message(
        "Bonds held in units are taken as corporate bonds rated {rating}⟦ (solvency.unit_linked_bond_rating)⟧, and "
        "equities held in units as type 1, all in euros.",
        "Les obligations des unités de compte sont prises pour des obligations d'entreprises notées {rating}"
        "⟦ (solvency.unit_linked_bond_rating)⟧ et leurs actions pour du type 1, le tout en euros.",
        "default",
    ),
    "issuers": Message(
        "Asset lines that name no issuer: {count}, worth {amount}. Each counts as a name of its own, which "
        "understates concentration and default risk if some share one, and overstates concentration if one is in fact"
        " a fund.",
        "Lignes d'actif sans émetteur : {count}, pour {amount}. Chacune compte pour une signature distincte, ce "
        "qui sous-estime les risques de concentration et de défaut si certaines ont le même émetteur, et surestime "
        "la concentration si l'une d'elles est en fait un OPC.",
        "default",
    ),
    "opaque_funds": Message(
        "These funds have no look-through, and are taken as type 2 equity (Art. 168(3)): {funds}.",
        "Ces OPC ne sont pas transparisés, et sont tenus pour des actions de type 2 (art. 168(3)) : {funds}.",
        "default",
    ),
    "currencies": Message(
        "Assets in {currencies} are taken as unhedged, and move with the euro's rates.",
        "Les actifs en {currencies} sont supposés non couverts et suivent les taux de l'euro.",
        "default",
    ),
    "earned_premiums": Message(
        "Last year's earned premiums are taken as a year of the scheduled premiums, {amount}"
        "⟦ (solvency.operational.earned_premiums)⟧.",
        "Les primes acquises des douze derniers mois sont prises égales à un an de versements programmés, {amount}"
        "⟦ (solvency.operational.earned_premiums)⟧.",
        "default",
    ),
    "previous_earned_premiums": Message(
        "The premiums of the year before are taken as those of last year, {amount}"
        "⟦ (solvency.operational.previous_earned_premiums)⟧.",
        "Les primes des douze mois précédents sont prises égales à celles des douze derniers, {amount}"
        "⟦ (solvency.operational.previous_earned_premiums)⟧.",
        "default",
    ),
    "unit_linked_expenses": Message(
        "Last year's unit-linked expenses are taken as those of the first year projected, {amount}"
        "⟦ (solvency.operational.unit_linked_expenses)⟧.",
        "Les frais des unités de compte des douze derniers mois sont pris égaux à ceux de la première année "
        "projetée, {amount}⟦ (solvency.operational.unit_linked_expenses)⟧.",
        "default",
    ),
    "dividends": Message(
        "No dividend is taken as foreseeable⟦ (solvency.own_funds.foreseeable_dividends)⟧.",
        "Aucun dividende prévisible n'est déduit⟦ (solvency.own_funds.foreseeable_dividends)⟧.",
        "default",
    ),
    "share_capital": Message(
        "S.23.01 shows all the statutory own funds as share capital⟦ (solvency.own_funds.share_capital)⟧.",
        "L'état S.23.01 présente tous les capitaux propres sociaux en capital⟦ (solvency.own_funds.share_capital)⟧.",
        "default",
    ),
    "surplus_unused": Message(
        "The profit-sharing reserve, {amount}, is not counted as surplus funds⟦ (solvency.own_funds.surplus_funds)⟧.",
        "La provision pour participation aux bénéfices, {amount}, n'est pas admise en fonds excédentaires"
        "⟦ (solvency.own_funds.surplus_funds)⟧.",
        "default",
    ),
    "recoverable": Message(
        "No future taxable profit is counted: deferred taxes absorb losses only up to the net deferred tax "
        "liability, and no net deferred tax asset is recognised⟦ (solvency.tax.recoverable)⟧.",
        "Aucun bénéfice imposable futur n'est retenu : l'absorption par les impôts différés se limite aux impôts "
        "différés passifs nets, et aucun actif net d'impôt différé n'est reconnu⟦ (solvency.tax.recoverable)⟧.",
        "default",
    ),
    "debt": Message(
        "Subordinated debt is taken at its book value, and as tier 2 unless its tier is given.",
        "Les dettes subordonnées sont prises à leur valeur comptable, et en niveau 2 si leur niveau n'est pas donné.",
        "default",
    ),
    "receivables": Message(
        "Other assets are taken as receivables, of which {amount} are overdue⟦ (solvency.overdue_receivables)⟧.",
        "Les autres actifs sont pris pour des créances, dont {amount} en retard⟦ (solvency.overdue_receivables)⟧.",
        "default",
    ),
    "trial": Message(
        "{regime} is a trial calibration, so every solvency figure is indicative. Its numbers are not confirmed "
        "against its technical specifications, and those that it lacks are the 2015 regime's.",
        "{regime} est un calibrage d'étude : tous les chiffres de solvabilité sont indicatifs. Ses paramètres ne "
        "sont pas confirmés sur ses spécifications techniques, et ceux qui lui manquent sont ceux du régime 2015.",
        "unconfirmed",
    ),
    "illiquidity_premium": Message(
        "The illiquidity premium is that of 2009, {premium}⟦ (solvency.illiquidity_premium)⟧.",
        "La prime d'illiquidité est celle de 2009, {premium}⟦ (solvency.illiquidity_premium)⟧.",
        "default",
    ),
    "rule": Message(
        "The {regime} regime's {name}, {value}, is not confirmed against the legal text.",
        "Le paramètre « {name} » du régime {regime}, {value}, n'est pas confirmé sur le texte légal.",
        "unconfirmed",
    ),
    "surplus_funds": Message(
        "The valuation of the surplus funds is not confirmed against the ACPR's own text.",
        "L'évaluation des fonds excédentaires n'est pas confirmée sur le texte de l'ACPR.",
        "unconfirmed",
    ),
    "ring_fencing": Message(
        "Whether the ACPR takes the PER canton as a ring-fenced fund is not confirmed. The technical report shows both "
        "results⟦, and solvency.ring_fencing picks the one reported⟧.",
        "Il n'est pas confirmé que l'ACPR tienne le canton PER pour un fonds cantonné. Le rapport technique donne les"
        " deux résultats⟦, et solvency.ring_fencing choisit celui qui est publié⟧.",
        "unconfirmed",
    ),
    "tax_rate": Message(
        "The corporate tax rate, {rate}, is still to be confirmed⟦ (solvency.tax.rate)⟧.",
        "Le taux de l'impôt sur les sociétés, {rate}, est à confirmer⟦ (solvency.tax.rate)⟧.",
        "unconfirmed",
    ),
    "groups": Message(
        "The life shocks fall on homogeneous groups of model points, a simplification (Art. 95a). The {groups} groups "
        "were sorted on {scenarios} scenarios.",
        "Les chocs vie portent sur des groupes homogènes de model points, par simplification (art. 95 bis). Les "
        "{groups} groupes ont été triés sur {scenarios} scénarios.",
        "method",
    ),
    "floored": Message(
        "These shocks are net gains, so their charges are floored at 0: {gains}.",
        "Ces chocs sont des gains nets, et leur exigence est donc ramenée à 0 : {gains}.",
        "method",
    ),
    "flat_surplus_funds": Message(
        "This close is indicative. It counts surplus funds at a flat {share}, which the ACPR is reported to have "
        "allowed for {year} only.⟦ Set solvency.own_funds.surplus_funds to economic.⟧",
        "Cet arrêté est indicatif. Il retient les fonds excédentaires au taux forfaitaire de {share}, que l'ACPR "
        "n'aurait admis que pour {year}.⟦ Réglez solvency.own_funds.surplus_funds sur economic.⟧",
        "warning",
    ),
    "no_symmetric_adjustment": Message(
        "The symmetric adjustment of the equity shock is missing, and taken as 0. If EIOPA's figure is positive, the "
        "solvency ratio is overstated.⟦ EIOPA publishes it each month: enter it in params/solvency.yaml, as "
        "equity.symmetric_adjustment.⟧",
        "L'ajustement symétrique du choc actions manque, et il est pris à 0. Si le chiffre de l'EIOPA est positif, le "
        "ratio de solvabilité est surestimé.⟦ L'EIOPA le publie chaque mois : saisissez-le dans params/solvency.yaml, "
        "sous equity.symmetric_adjustment.⟧",
        "warning",
    ),
    "sign": Message(
        "The shock {shock} was put on the groups for which it is a loss, yet its rerun is a gain of {gain}.⟦ Raise "
        "solvency.life.sorting_scenarios, and look at the table life_groups.⟧",
        "Le choc {shock} porte sur les groupes pour lesquels il est une perte, et donne pourtant un gain de {gain}."
        "⟦ Augmentez solvency.life.sorting_scenarios, et consultez la table life_groups.⟧",
        "warning",
    ),
    "unusual_ratio": Message(
        "A solvency ratio of {ratio} is far outside the usual range."
        "⟦ Take a second look at the inputs and their units.⟧",
        "Un ratio de solvabilité de {ratio} est très inhabituel.⟦ Revoyez les données et leurs unités.⟧",
        "warning",
    ),
    "market_to_book": Message(
        "The market value of the investments is {gap} away from their book value.⟦ Take a second look at both.⟧",
        "La valeur de marché des placements s'écarte de {gap} de leur valeur comptable.⟦ Revoyez l'une et l'autre.⟧",
        "warning",
    ),
    "sampling_error": Message(
        "The solvency ratio has a standard error of {points} points on {scenarios} scenarios.⟦ Raise esg.scenarios.⟧",
        "Le ratio de solvabilité a une erreur type de {points} points sur {scenarios} scénarios.⟦ Augmentez "
        "esg.scenarios.⟧",
        "warning",
    ),
    "uncovered": Message(
        "Under {regime} the own funds cover {ratio} of the {requirement}.",
        "Sous le régime {regime}, les fonds propres couvrent {ratio} du {requirement}.",
        "warning",
    ),
}
