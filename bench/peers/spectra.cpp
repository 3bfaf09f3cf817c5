// Times Spectra's symmetric solver, with a product threaded by OpenMP.
//
//     spectra MATRIX OUT PAIRS top|both TOL LIMIT
//
// MATRIX is as matrixfile.py describes. The vectors go to OUT as float64s, row after row, and the seconds of the
// solve to standard output. After LIMIT seconds an alarm ends the process. Without arguments it prints its version.

#include <Spectra/SymEigsSolver.h>
#include <Spectra/Util/Version.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

template <typename T>
static std::vector<T> read(std::istream& in, std::size_t count) {
    std::vector<T> values(count);
    in.read(reinterpret_cast<char*>(values.data()), count * sizeof(T));
    return values;
}

class Product {
public:
    using Scalar = double;

    explicit Product(std::istream& in)
        : n(read<std::int32_t>(in, 1)[0]),
          offsets(read<std::int32_t>(in, n + 1)),
          columns(read<std::int32_t>(in, offsets[n])),
          values(read<double>(in, offsets[n])),
          weighted(std::any_of(values.begin(), values.end(), [](double v) { return v != 1; })) {}

    Eigen::Index rows() const { return n; }
    Eigen::Index cols() const { return n; }

    // An unweighted graph is spared its values, as it is in ssbig.
    void perform_op(const double* x, double* y) const {
#pragma omp parallel for schedule(dynamic, 2048)
        for (std::int32_t i = 0; i < n; i++) {
            double sum = 0;
            if (weighted) {
                for (auto e = offsets[i]; e < offsets[i + 1]; e++) sum += values[e] * x[columns[e]];
            } else {
                for (auto e = offsets[i]; e < offsets[i + 1]; e++) sum += x[columns[e]];
            }
            y[i] = sum;
        }
    }

private:
    std::int32_t n;
    std::vector<std::int32_t> offsets, columns;
    std::vector<double> values;
    bool weighted;
};

int main(int argc, char** argv) {
    if (argc != 7) {
        std::cout << SPECTRA_MAJOR_VERSION << '.' << SPECTRA_MINOR_VERSION << '.' << SPECTRA_PATCH_VERSION
                  << " on Eigen " << EIGEN_WORLD_VERSION << '.' << EIGEN_MAJOR_VERSION << ", g++ " << __VERSION__ << '\n';
        return argc == 1 ? 0 : 2;
    }
    std::ifstream in(argv[1], std::ios::binary);
    in.exceptions(std::ios::failbit);
    Product product(in);
    const int pairs = std::stoi(argv[3]);
    const auto rule = std::string(argv[4]) == "both" ? Spectra::SortRule::BothEnds : Spectra::SortRule::LargestAlge;

    alarm(std::stoi(argv[6]));
    const auto start = std::chrono::steady_clock::now();
    Spectra::SymEigsSolver<Product> solver(product, pairs, 2 * pairs + 1);  // the basis that SciPy gives ARPACK
    solver.init();
    solver.compute(rule, 1000000, std::stod(argv[5]));
    if (solver.info() != Spectra::CompInfo::Successful) {
        std::cerr << "Spectra did not converge\n";
        return 1;
    }
    const Eigen::MatrixXd vectors = solver.eigenvectors();
    std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << '\n';
    alarm(0);

    const Eigen::MatrixXd by_row = vectors.transpose();
    std::ofstream out(argv[2], std::ios::binary);
    out.write(reinterpret_cast<const char*>(by_row.data()), by_row.size() * sizeof(double));
    out.close();
    return out ? 0 : 1;
}
