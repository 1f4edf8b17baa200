package gocore_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/adaquad/adaquad/gocore"
	"github.com/adaquad/adaquad/gocore/adaquad"
	"github.com/adaquad/adaquad/gocore/network"
	"gonum.org/v1/gonum/mat"
)

func within(rtol float64) adaquad.Settings {
	return adaquad.Settings{Tolerance: adaquad.Tolerance{Relative: rtol}}
}

var square = gocore.Box{{Lo: 0, Hi: 1}, {Lo: 0, Hi: 1}}

// The L² norm of a small network's Laplacian.
func ExampleNorm() {
	u := gocore.Point(2).
		Dense(network.Layer{Weight: mat.NewDense(2, 2, []float64{1, 2, -3, 1}), Bias: []float64{-1, 1}}).
		Apply("tanh").
		Dense(network.Layer{Weight: mat.NewDense(1, 2, []float64{1, 0.5})})

	bound, err := gocore.Norm(context.Background(), u.Diff(0, 2).Add(u.Diff(1, 2)), square, 0, 2, within(1e-8))
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.5f to %.5f, %s\n", bound.Lo, bound.Hi, bound.Status)
	// Output: 3.74487 to 3.74487, converged
}

// A run can go on later, and keeps what it has done.
func ExampleBound_Refine() {
	wave := gocore.Pi().Mul(gocore.Point(2)).Apply("sin")
	rough, err := gocore.Integral(context.Background(), wave.At(0).Mul(wave.At(1)), square, within(1e-2))
	if err != nil {
		panic(err)
	}
	fine, err := rough.Refine(context.Background(), within(1e-12))
	if err != nil {
		panic(err)
	}
	fmt.Printf("4/π² is %.10f\n", fine.Estimate)
	// Output: 4/π² is 0.4052847346
}

// What has no proof is refused.
func ExampleSupremum() {
	hinge := gocore.Point(2).At(0).Sub(gocore.Constant(0.3)).Apply("relu")

	slope, _ := gocore.Supremum(context.Background(), hinge.Diff(0, 1), square, within(1e-6))
	_, err := gocore.Supremum(context.Background(), hinge.Diff(0, 2), square, within(1e-6))
	fmt.Println(slope.Contains(1), errors.Is(err, gocore.ErrUnsupported))
	// Output: true true
}
