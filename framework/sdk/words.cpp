// The SDK's library, second part: the words in which equations are written.
#include <spde/source/equation.hpp>
#include <spde/source/quantity.hpp>
