"""Two shelves that are restocked every period, and whose customers walk over.

docs/repeated.md gives the model and the proofs.

    model, market, sides    the game, its tables of sales and costs, and its stocks
    stage, averages         a sweep over pairs of stocks, and the cost of given orders
    floors, levels          the equilibria in levels
    rooms, control          the best orders within two rooms
    plans, markov           the joint policy, and a Markov equilibrium
    strategies, results     what users get
    api                     what they call
"""
