function [x, chosen] = greedy(A, y, k)
% Orthogonal matching pursuit.
chosen = [];
residual = y;
for step = 1:k
    chosen(step) = best_column(A, residual);
    weights = A(:, chosen) \ y;
    residual = y - A(:, chosen) * weights;
end
x = zeros(size(A, 2), 1);
x(chosen) = weights;
end
