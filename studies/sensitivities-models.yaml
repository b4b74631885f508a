# The list that `cantonal study sensitivities models` runs: the close under each rate model, and with credit risk.
# studies/sensitivities.yaml explains the format. Each model is fitted anew to the close's quotes, with no parameter held.

sensitivities:
  - name: Hull-White
    name_fr: Hull-White
    changes:
      - {key: esg.rates.fixed, set: {}}
      - {key: esg.rates.model, set: hull-white}
      - {key: esg.rates.mean_reversion_floor, set: 0}
  - name: Hull-White, mean reversion of 0.02 or more
    name_fr: Hull-White, retour à la moyenne d'au moins 0,02
    changes:
      - {key: esg.rates.fixed, set: {}}
      - {key: esg.rates.model, set: hull-white}
      - {key: esg.rates.mean_reversion_floor, set: 0.02}
  - name: G2++
    name_fr: G2++
    changes:
      - {key: esg.rates.fixed, set: {}}
      - {key: esg.rates.model, set: g2}
      - {key: esg.rates.mean_reversion_floor, set: 0}
  - name: CIR++
    name_fr: CIR++
    changes:
      - {key: esg.rates.fixed, set: {}}
      - {key: esg.rates.model, set: cir++}
      - {key: esg.rates.mean_reversion_floor, set: 0}
  - name: Shifted LIBOR market model
    name_fr: Modèle de marché LIBOR décalé
    changes:
      - {key: esg.rates.fixed, set: {}}
      - {key: esg.rates.model, set: dd-lmm}
      - {key: esg.rates.mean_reversion_floor, set: 0}
  - name: Two-factor Black-Karasinski
    name_fr: Black-Karasinski à deux facteurs
    changes:
      - {key: esg.rates.fixed, set: {}}
      - {key: esg.rates.model, set: bk2}
      - {key: esg.rates.mean_reversion_floor, set: 0}
  - name: Credit risk
    name_fr: Risque de crédit
    changes:
      - {key: esg.credit.model, set: cir++}
