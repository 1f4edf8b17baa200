package theorem

import (
	"fmt"
	"slices"
	"strings"
)

// claim says in words what is proved, or else what is missing.
func (c *Comparison) claim(parts Bounds, forAll, exists bool) string {
	if !forAll && !exists {
		return "Nothing is proved about the solution yet: " + c.obstacle(parts) + "."
	}
	barriers := "a strict subsolution and a strict supersolution"
	var sentences []string
	if forAll {
		theorem := "the comparison principle for parabolic equations (Nagumo, Westphal)"
		if c.rate == nil && c.IsLinear {
			theorem = "the maximum principle for linear elliptic equations, with their difference as the positive supersolution"
		} else if c.rate == nil {
			theorem = "the comparison principle for elliptic equations that do not decrease in v"
		}
		sentences = append(sentences, fmt.Sprintf("Every solution v of the problem lies between %s, by %s, and so meets these bounds.", barriers, theorem), c.solutionClass())
	}
	switch {
	case exists && forAll:
		sentences = append(sentences, "A solution between the two exists, by the method of sub- and supersolutions.")
	case exists:
		sentences = append(sentences, fmt.Sprintf("The problem has a solution v between %s that are ordered, by the method of sub- and supersolutions (Nagumo, Amann), and it meets these bounds.", barriers),
			"Other solutions may exist, and nothing is claimed of them.")
	default:
		sentences = append(sentences, "The bounds also hold for every viscosity solution that is as continuous.", "That a solution exists is not claimed.")
	}
	if c.changesInTime() {
		sentences = append(sentences, "Where the conditions change in time, a solution is meant for each span between the changes.")
	}
	if len(c.roles.Parameters) > 0 {
		sentences = append(sentences, "This holds for each value of the parameters, and the norms range over them too.")
	}
	if c.ignoresConditions {
		sentences = append(sentences, "Conditions on faces normal to time, to a parameter or to a periodic coordinate were not used, but for the initial one.")
	}
	return strings.Join(append(sentences, "All inequalities were verified on the whole domain, rounding included."), " ")
}

func (c *Comparison) solutionClass() string {
	inside := "is twice continuously differentiable inside the domain"
	if c.rate != nil {
		inside = "has one continuous derivative in time and two in space inside the domain"
	}
	class := "A solution here is bounded, " + inside + ", and is continuous up to the boundary; where the given values jump or disagree, its limits lie between them."
	if len(c.openFaces) > 0 {
		class += " It is as smooth up to the faces without a condition, across which nothing diffuses."
	}
	if len(c.roles.Periodic) > 0 {
		class += " It is as smooth up to the periodic faces, and periodic with its gradient."
	}
	if slices.ContainsFunc(c.conditions, func(b condition) bool { return b.isFlux }) {
		class += " Its gradient is continuous up to the faces with a Neumann or Robin condition, except where they meet given values"
		if c.hasInwardCorner {
			class += " or corners"
		}
		class += "."
	}
	return class
}

// obstacle names the first hypothesis that is not proved.
func (c *Comparison) obstacle(parts Bounds) string {
	if c.center == nil {
		return "no pair of barriers was found"
	}
	for _, o := range c.obligations {
		if slices.Contains(c.norms, o.Part) || o.Kind.Holds(parts[o.Part]) {
			continue
		}
		state := "is not proved to have the right sign"
		if o.Kind.IsRefuted(parts[o.Part]) {
			state = "has the wrong sign somewhere"
		}
		if slices.Contains(c.required, o.Part) || c.whyNoExistence == "" {
			return o.Label + " " + state
		}
		return o.Label + " " + state + ", and " + c.whyNoExistence
	}
	return "the diffusion is not proved to be positive definite"
}
