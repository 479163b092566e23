// The SDK's library, first part: what equations, discretizations and the host all need.
#include <spde/source/calculator.hpp>
#include <spde/source/dynamics.hpp>
#include <spde/source/expression.hpp>
#include <spde/source/graph.hpp>
