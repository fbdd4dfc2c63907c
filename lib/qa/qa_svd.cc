// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

extern "C" {
#include "methods/shaping/svd.h"
}

#include <functional>

// Orthonormal sides that give the matrix back are its decomposition, however they were found.
class qa_svd : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_svd);
    CPPUNIT_TEST(any_shape_is_decomposed);
    CPPUNIT_TEST(values_may_vanish_or_repeat);
    CPPUNIT_TEST(giving_up_at_any_point_leaves_nothing);
    CPPUNIT_TEST_SUITE_END();

    papr_arena arena{};
    std::mt19937 random{1};

    papr_matrix filled(size_t rows, size_t columns, const std::function<double(int, int)> &entry)
    {
        const papr_matrix matrix = papr_matrix_create(&arena, rows, columns);
        for (size_t i = 0; i < rows * columns; i++)
            matrix.values[i] = entry(static_cast<int>(i / columns), static_cast<int>(i % columns));
        return matrix;
    }

    papr_matrix noise(size_t rows, size_t columns)
    {
        return filled(rows, columns, [&](int, int) { return std::normal_distribution()(random); });
    }

    static double overlap(papr_matrix a, size_t i, papr_matrix b, size_t k)
    {
        return std::inner_product(papr_row(a, i), papr_row(a, i + 1), papr_row(b, k), 0.0);
    }

    void check(papr_matrix matrix)
    {
        const papr_svd svd = papr_decompose(&arena, matrix, nullptr);
        CPPUNIT_ASSERT(!arena.exhausted);
        CPPUNIT_ASSERT(std::is_sorted(svd.values, svd.values + svd.rank, std::greater()));
        CPPUNIT_ASSERT(svd.values[svd.rank - 1] >= 0);
        bool exact = true;
        for (const papr_matrix side : {svd.left, svd.right})
            for (size_t i = 0; i < svd.rank; i++)
                for (size_t k = 0; k <= i; k++)
                    exact &= std::abs(overlap(side, i, side, k) - (i == k)) < 1e-13;
        for (size_t i = 0; i < matrix.rows * matrix.columns; i++) {
            double rest = matrix.values[i];
            for (size_t k = 0; k < svd.rank; k++)
                rest -= svd.values[k] * svd.left.values[k * matrix.rows + i / matrix.columns] *
                        svd.right.values[k * matrix.columns + i % matrix.columns];
            exact &= std::abs(rest) < 1e-13 * svd.values[0];
        }
        const papr_svd strongest = papr_strongest_directions(&arena, matrix, nullptr, 3);
        CPPUNIT_ASSERT_EQUAL(std::min<size_t>(svd.rank, 3), strongest.rank);
        for (size_t i = 0; i < strongest.rank; i++)
            exact &= std::abs(overlap(strongest.right, i, svd.right, i) - 1) < 1e-13;
        CPPUNIT_ASSERT(exact);
    }

public:
    void tearDown() override { papr_arena_free(arena); }

    void any_shape_is_decomposed()
    {
        for (const auto &[rows, columns] : std::vector<std::pair<int, int>>{
                 {1, 1}, {1, 9}, {9, 1}, {2, 2}, {33, 33}, {40, 300}, {70, 45}, {131, 270}})
            check(noise(rows, columns));
    }

    void values_may_vanish_or_repeat()
    {
        check(filled(40, 50, [](int, int) { return 1; }));
        check(filled(40, 50, [](int row, int column) { return 1.0 / (1 + row + column); }));
        check(filled(35, 35, [](int row, int column) { return row == 34 - column ? -2 : 0; }));
        check(filled(30, 30, [](int row, int column) { return row % 3 ? sin(row * column) : 0; }));
        check(filled(9, 9, [](int row, int column) {
            return row == column + 1 || (row == column && row != 4);
        }));
    }

    void giving_up_at_any_point_leaves_nothing()
    {
        const papr_matrix matrix = noise(96, 150);
        int given_up = 0;
        for (int patience = 0, rank = 0; rank == 0; patience += 1 + patience / 16) {
            int left = patience;
            papr_arena own{};
            papr_give_up_when([](void *count) { return --*static_cast<int *>(count) == -1; },
                              &left);
            rank = static_cast<int>(papr_decompose(&own, matrix, nullptr).rank);
            papr_give_up_when(nullptr, nullptr);
            CPPUNIT_ASSERT_EQUAL(left < 0, own.exhausted);
            CPPUNIT_ASSERT_EQUAL(left < 0 ? 0 : 96, rank);
            given_up += own.exhausted;
            papr_arena_free(own);
        }
        CPPUNIT_ASSERT(given_up > 40);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_svd);
