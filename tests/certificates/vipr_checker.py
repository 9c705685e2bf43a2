"""A strict reading of VIPR 1.0's specification, without the step `sol` and without decimals."""

import math
import re
from fractions import Fraction

SIGNS = {"G": 1, "L": -1}


def is_absurd(constraint):
    terms, sign, side = constraint
    return not terms and sign * side > 0


def dominates(one, other):
    return is_absurd(one) or (one[:2] == other[:2] and one[1] * one[2] >= one[1] * other[2])


def is_whole(terms):
    return all(factor.denominator == 1 for factor in terms.values())


def check_vipr(text):
    """Returns the objective, the stated constraints, and the proved range or None for infeasible."""
    words = iter(re.sub(r"\A(%.*\n)*", "", text).split())

    def after(*expected):
        assert [next(words) for _ in expected] == list(expected)
        return next(words)

    def number(word):
        assert re.fullmatch(r"-?\d+(/\d+)?", word)
        return Fraction(word)

    def vector():
        if (first := next(words)) == "OBJ":
            return objective
        pairs = [(int(next(words)), number(next(words))) for _ in range(int(first))]
        assert len(dict(pairs)) == len(pairs)
        return dict(pairs)

    def constraint():
        _, sense, side = next(words), next(words), number(next(words))
        return vector(), SIGNS[sense], side

    n = int(after("VER", "1.0", "VAR"))
    assert len({next(words) for _ in range(n)}) == n
    assert [int(next(words)) for _ in range(int(after("INT")))] == list(range(n))
    sense, objective = after("OBJ"), vector()
    count, _ = int(after("CON")), next(words)
    stated = [constraint() for _ in range(count)]
    ends = None if after("RTP") == "infeas" else (next(words), next(words))
    values = []
    for _ in range(int(after("SOL"))):
        _, x = next(words), vector()
        assert is_whole(x)
        assert all(sign * (sum(a * x.get(j, 0) for j, a in terms.items()) - side) >= 0 for terms, sign, side in stated)
        values.append(sum(a * x.get(j, 0) for j, a in objective.items()))

    lines, assumed = list(stated), [frozenset()] * count
    for _ in range(int(after("DER"))):
        derived, step = constraint(), after("{")
        if step == "asm":
            assumed.append(frozenset([len(lines)]))
        elif step == "uns":
            one, below, other, above = (int(next(words)) for _ in range(4))
            assert dominates(lines[one], derived) and dominates(lines[other], derived)
            terms, sign, side = lines[below]
            assert is_whole(terms) and side.denominator == 1 and sign == -1 and lines[above] == (terms, 1, side + 1)
            assumed.append(assumed[one] - {below} | assumed[other] - {above})
        else:
            factors, terms, sign = vector(), {}, derived[1]
            for line, factor in factors.items():
                assert line >= 0 and factor * lines[line][1] * sign > 0
                for j, a in lines[line][0].items():
                    terms[j] = terms.get(j, 0) + factor * a
            terms, side = {j: a for j, a in terms.items() if a}, sum(f * lines[at][2] for at, f in factors.items())
            if step != "lin":
                assert step == "rnd" and is_whole(terms)
                side = sign * math.ceil(sign * side)
            assert dominates((terms, sign, side), derived)
            assumed.append(frozenset().union(*(assumed[line] for line in factors)))
        assert after("}") == "-1"
        lines.append(derived)
    assert next(words, None) is None and not assumed[-1]

    if ends is None:
        assert is_absurd(lines[-1])
        return objective, stated, None
    reached, bound = ends if sense == "max" else ends[::-1]
    assert lines[-1][0] is objective and dominates(lines[-1], (objective, -1 if sense == "max" else 1, number(bound)))
    assert "inf" in reached or number(reached) in values
    return objective, stated, ends
