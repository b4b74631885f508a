# The list that `cantonal study sensitivities per` runs: the levers of a PER's design.
# studies/sensitivities.yaml explains the format. A lever that is already so set in the close changes nothing.

# Credited rates are averaged over the whole projection, so that the youngest savers count.
credited_years: null

sensitivities:
  - name: Premiums +30%
    name_fr: Primes +30 %
    changes: [{key: model_points.premium, multiply: 1.3, where: {product: per}}]
  - name: Loading 0.5%
    name_fr: Chargement sur encours 0,5 %
    changes: [{key: model_points.loading, set: 0.005, where: {product: per}}]
  - name: Loading 1.5%
    name_fr: Chargement sur encours 1,5 %
    changes: [{key: model_points.loading, set: 0.015, where: {product: per}}]
  - name: No indexation
    name_fr: Rentes non indexées
    changes: [{key: projection.products.per.indexation, set: none}]
  - name: Guaranteed indexation
    name_fr: Indexation garantie
    changes: [{key: projection.products.per.indexation, set: guaranteed}]
  - name: Equity 32.9% of risky assets
    name_fr: Actions à 32,9 % des actifs risqués
    changes: [{key: projection.glide.equity_share, set: 0.329}]
  - name: Equity 62.9% of risky assets
    name_fr: Actions à 62,9 % des actifs risqués
    changes: [{key: projection.glide.equity_share, set: 0.629}]
  - name: Dynamic glide path
    name_fr: Grille dynamique
    changes:
      - {key: model_points.glide_path, set: dynamic, where: {product: per}}
      - {key: projection.investment.allocation.path, set: dynamic}
  - name: Prudent glide path
    name_fr: Grille prudente
    changes:
      - {key: model_points.glide_path, set: prudent, where: {product: per}}
      - {key: projection.investment.allocation.path, set: prudent}
  - name: Steep balanced glide path
    name_fr: Grille équilibrée à forte pente
    changes:
      - {key: model_points.glide_path, set: balanced_steep, where: {product: per}}
      - {key: projection.investment.allocation.path, set: balanced_steep}
