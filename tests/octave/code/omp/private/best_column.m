function column = best_column(A, residual)
[~, column] = max(abs(A' * residual) ./ sqrt(sum(abs(A) .^ 2))');
end
